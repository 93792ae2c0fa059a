//! Ids. They count from 1 within a tenant and a kind, and are never used again, so sets of them are dense bit sets.

use std::{fmt, hash::Hash, marker::PhantomData, str::FromStr};

use campuscore_shared::{from_word, word_of};
use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use crate::state::Kind;

/// The id of a stored object. Each kind has its own type, so that one cannot be passed for another.
pub trait Id: Copy + Ord + Hash + fmt::Debug + From<u32> + Into<u32> {
    /// Its place in a table or a bit set.
    fn index(self) -> usize {
        self.into() as usize
    }
}

/// For what holds the ids of any one kind.
impl Id for u32 {}

macro_rules! ids {
    ($($name:ident)*) => {$(
        /// An [`Id`], which counts from 1 within its tenant and its kind.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl Id for $name {}

        impl From<u32> for $name {
            fn from(number: u32) -> Self {
                Self(number)
            }
        }

        impl From<$name> for u32 {
            fn from(id: $name) -> Self {
                id.0
            }
        }
    )*};
}

ids!(PrivateNameId EntryId ImportProfileId SourceGroupId SourceId);
ids!(ReviewId GroupId IssuerId LinkId LoginIssueId ResourceTypeId ReviewDecisionId);
ids!(CampusId FeatureId FolderId IdpGroupId MappingId ProviderId RoleId ServiceKeyId SettingsId SupportTokenId UserId);

/// An id, if the text spells it exactly as we do. `0012` and `+12` are somebody else's numbers.
pub fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| text == "0" || !text.starts_with(['0', '+']))
}

/// Any object of a tenant, written `folder:7`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Ref {
    /// Which table it is in.
    pub kind: Kind,
    /// Its id there.
    pub id: u32,
}

impl Ref {
    /// A person, as events point at them.
    pub fn user(id: UserId) -> Self {
        Self { kind: Kind::User, id: id.0 }
    }
}

impl fmt::Display for Ref {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", word_of(&self.kind), self.id)
    }
}

impl FromStr for Ref {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        text.split_once(':')
            .and_then(|(kind, id)| Some(Self { kind: from_word(kind)?, id: number(id)? }))
            .ok_or_else(|| format!("“{text}” is not a target such as folder:7"))
    }
}

crate::text::written_as_text!(Ref);

/// A set of ids that grows as needed.
#[derive(Clone, Debug)]
pub struct IdSet<I>(FixedBitSet, PhantomData<I>);

impl<I> Default for IdSet<I> {
    fn default() -> Self {
        Self(FixedBitSet::new(), PhantomData)
    }
}

impl<I: Id> IdSet<I> {
    /// Whether the id is in the set.
    pub fn contains(&self, id: I) -> bool {
        self.0.contains(id.index())
    }

    /// Adds the id, or takes it out.
    pub fn set(&mut self, id: I, present: bool) {
        if present {
            self.0.grow_and_insert(id.index());
        } else if id.index() < self.0.len() {
            self.0.remove(id.index());
        }
    }

    /// How many ids it has. This goes over the whole set.
    pub fn count(&self) -> u64 {
        self.0.as_slice().iter().filter(|word| **word != 0).map(|word| u64::from(word.count_ones())).sum()
    }

    /// How many ids are in both sets.
    pub fn count_shared(&self, other: &Self) -> u64 {
        self.0.intersection_count(&other.0) as u64
    }

    /// Whether it has no id.
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    /// The ids, from the lowest.
    pub fn iter(&self) -> impl Iterator<Item = I> + '_ {
        self.0.ones().map(|index| I::from(index as u32))
    }

    /// Adds the ids of `other`: a union, in place.
    pub fn add(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    /// Keeps only the ids that `other` has too: an intersection, in place.
    pub fn keep(&mut self, other: &Self) {
        self.0.intersect_with(&other.0);
    }

    /// Takes out the ids of `other`: a difference, in place.
    pub fn remove(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }

    /// Equal for equal sets. It is a sum over the ids, so a few can be added or taken out without going over the rest,
    /// and it is worked out a machine word of ids at a time.
    pub fn fingerprint(&self) -> u128 {
        self.words().filter(|word| word.bits != 0).map(Word::fingerprint).fold(0, u128::wrapping_add)
    }

    pub(crate) fn into_numbers(self) -> IdSet<u32> {
        IdSet(self.0, PhantomData)
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = Word> + '_ {
        self.0.as_slice().iter().enumerate().map(|(place, bits)| Word { place, bits: *bits })
    }

    /// The bits of the [`Word`] at this place.
    pub(crate) fn word(&self, place: usize) -> usize {
        self.0.as_slice().get(place).copied().unwrap_or(0)
    }

    pub(crate) fn add_word(&mut self, Word { place, bits }: Word) {
        self.0.grow((place + 1) * Word::IDS);
        self.0.as_mut_slice()[place] |= bits;
    }

    /// As [`IdSet::fingerprint`], for a list without repeats.
    pub(crate) fn fingerprint_of(ids: &[I]) -> u128 {
        ids.iter().map(|id| Word::of(*id).fingerprint()).fold(0, u128::wrapping_add)
    }
}

/// One machine word of an [`IdSet`]: a bit for each of some neighbouring ids.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub place: usize,
    pub bits: usize,
}

impl Word {
    const IDS: usize = usize::BITS as usize;

    fn of(id: impl Id) -> Self {
        Self { place: id.index() / Self::IDS, bits: 1 << (id.index() % Self::IDS) }
    }

    pub fn fingerprint(self) -> u128 {
        weight(self.place) * self.bits as u128
    }

    pub fn within(self, bits: usize) -> Self {
        Self { bits: self.bits & bits, ..self }
    }

    pub fn without(self, bits: usize) -> Self {
        self.within(!bits)
    }

    pub fn without_ids(self, sorted: &[impl Id]) -> Self {
        let from_here = &sorted[sorted.partition_point(|id| Self::of(*id).place < self.place)..];
        let here = from_here.iter().map(|id| Self::of(*id)).take_while(|word| word.place == self.place);
        here.fold(self, |left, word| left.without(word.bits))
    }
}

/// A scrambled 64-bit number for each word of a set.
fn weight(place: usize) -> u128 {
    let mixed = (place as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    (mixed ^ (mixed >> 31)).into()
}

impl<I: Id> PartialEq for IdSet<I> {
    fn eq(&self, other: &Self) -> bool {
        self.0.symmetric_difference_count(&other.0) == 0
    }
}

impl<I: Id> Extend<I> for IdSet<I> {
    fn extend<T: IntoIterator<Item = I>>(&mut self, ids: T) {
        ids.into_iter().for_each(|id| self.set(id, true));
    }
}

impl<I: Id> FromIterator<I> for IdSet<I> {
    fn from_iter<T: IntoIterator<Item = I>>(ids: T) -> Self {
        let mut set = Self::default();
        set.extend(ids);
        set
    }
}

/// Stored lists are sorted and free of repeats, so that equal sets compare equal and can be searched.
pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// The members of just one of two sorted lists.
pub(crate) fn differing<'a, T: Ord + Copy>(one: &'a [T], other: &'a [T]) -> impl Iterator<Item = T> + 'a {
    let only = |list: &'a [T], without: &'a [T]| list.iter().filter(move |item| without.binary_search(item).is_err());
    only(one, other).chain(only(other, one)).copied()
}
