//! Differences between unions of roles' holders, counted without being built.
//!
//! Taking one role off thousands of folders asks, for each, who holds that role and none of the folder's others. The
//! folders' lists of roles differ, but the roles recur. So what two roles share is found once, as a short list, and each
//! folder goes over those lists and not over everyone.

use std::{cmp::Reverse, rc::Rc};

use rustc_hash::FxHashMap;

use crate::{
    folders::CampusNeed,
    ids::{IdSet, RoleId, UserId, Word},
};

/// A list of no more words than this is gone over as it is.
const FEW_WORDS: usize = 16;
/// Bounds the memory that overlaps take, to 16 MB.
const MAX_KEPT_WORDS: usize = 1 << 20;

/// A role, or everyone, with what a folder asks of the role's reach.
pub(super) type Holders = (Option<RoleId>, CampusNeed);

/// Who they are in one of the two states, or in both.
pub(super) struct Set {
    pub of: Holders,
    pub people: IdSet<UserId>,
}

pub(super) type Sets = Vec<Rc<Set>>;

/// The bits that any of the sets has in this word.
fn union_at<'a>(sets: impl IntoIterator<Item = &'a Rc<Set>>, place: usize) -> usize {
    sets.into_iter().fold(0, |bits, set| bits | set.people.word(place))
}

/// A count and a fingerprint, both of which add up over sets that share nobody.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub count: u64,
    pub fingerprint: u128,
}

impl Size {
    fn of(words: impl Iterator<Item = Word>) -> Self {
        let size = |word: Word| Self { count: word.bits.count_ones().into(), fingerprint: word.fingerprint() };
        words.filter(|word| word.bits != 0).map(size).fold(Self::default(), Self::plus)
    }

    fn plus(self, other: Self) -> Self {
        Self { count: self.count + other.count, fingerprint: self.fingerprint.wrapping_add(other.fingerprint) }
    }

    fn minus(self, other: Self) -> Self {
        Self { count: self.count - other.count, fingerprint: self.fingerprint.wrapping_sub(other.fingerprint) }
    }
}

/// Some people, as the words of a bit set that are not empty.
struct Sparse {
    words: Vec<Word>,
    size: Size,
}

impl Sparse {
    fn new(words: impl Iterator<Item = Word>) -> Rc<Self> {
        let words: Vec<Word> = words.filter(|word| word.bits != 0).collect();
        Rc::new(Self { size: Size::of(words.iter().copied()), words })
    }
}

/// Whoever is in one of some sets and in none of some others. Thousands of these are alive at once, so each keeps its
/// recipe, and not its people.
pub(super) struct SetDifference {
    within: Vec<Rc<Sparse>>,
    without: Sets,
    pub size: Size,
}

impl SetDifference {
    pub fn people(&self) -> IdSet<UserId> {
        let mut people = IdSet::default();
        // From the highest, so that the set grows once.
        self.within.iter().flat_map(|part| part.words.iter().rev()).for_each(|word| people.add_word(*word));
        self.without.iter().for_each(|set| people.remove(&set.people));
        people
    }
}

/// Makes [`SetDifference`]s. It knows sets by their address, so they must all outlive it.
#[derive(Default)]
pub(super) struct Subtractor {
    /// A set, less the same role's in the other state. Where few people changed, little is left.
    parts: FxHashMap<(*const Set, Option<*const Set>), Rc<Sparse>>,
    overlaps: FxHashMap<(*const Sparse, *const Set), Rc<Sparse>>,
    kept_words: usize,
}

impl Subtractor {
    /// `None` if nobody is left.
    pub fn subtract(&mut self, within: &[Rc<Set>], without: &[Rc<Set>]) -> Option<Rc<SetDifference>> {
        let (mut parts, mut size) = (Vec::new(), Size::default());
        for (place, set) in within.iter().enumerate() {
            let twin = without.iter().find(|other| other.of == set.of);
            if twin.is_some_and(|twin| Rc::ptr_eq(twin, set)) {
                continue;
            }
            let less_twin = || Sparse::new(set.people.words().map(|word| word.without(union_at(twin, word.place))));
            let part = self.parts.entry((Rc::as_ptr(set), twin.map(Rc::as_ptr))).or_insert_with(less_twin).clone();
            // Whoever is also in an earlier set has been counted there.
            size = size.plus(self.size_outside(&part, without.iter().chain(&within[..place])));
            parts.push(part);
        }
        (size.count > 0).then(|| Rc::new(SetDifference { within: parts, without: without.to_vec(), size }))
    }

    /// The size of what is left of `part` without the sets.
    fn size_outside<'a>(&mut self, part: &Rc<Sparse>, sets: impl Iterator<Item = &'a Rc<Set>> + Clone) -> Size {
        if part.words.len() <= FEW_WORDS || self.kept_words > MAX_KEPT_WORDS {
            return Size::of(part.words.iter().map(|word| word.without(union_at(sets.clone(), word.place))));
        }
        let mut overlaps: Vec<_> = sets.map(|set| (set, self.overlap(part, set))).collect();
        // The first is never gone over.
        overlaps.sort_unstable_by_key(|(_, overlap)| Reverse(overlap.words.len()));
        let mut inside = Size::default();
        for (place, (_, overlap)) in overlaps.iter().enumerate() {
            inside = inside.plus(overlap.size);
            if place > 0 {
                let earlier = || overlaps[..place].iter().map(|(set, _)| *set);
                inside =
                    inside.minus(Size::of(overlap.words.iter().map(|it| it.within(union_at(earlier(), it.place)))));
            }
        }
        part.size.minus(inside)
    }

    fn overlap(&mut self, part: &Rc<Sparse>, set: &Rc<Set>) -> Rc<Sparse> {
        let find = || {
            let overlap = Sparse::new(part.words.iter().map(|word| word.within(set.people.word(word.place))));
            self.kept_words += overlap.words.capacity();
            overlap
        };
        self.overlaps.entry((Rc::as_ptr(part), Rc::as_ptr(set))).or_insert_with(find).clone()
    }
}

/// Everyone who is in one of the differences, and not among the sorted exceptions that come with it.
pub(super) fn union<'a>(differences: impl Iterator<Item = (&'a SetDifference, Vec<UserId>)>) -> IdSet<UserId> {
    let mut people = IdSet::default();
    // Those of each part who have not been found yet. After the first few differences, they are few.
    let mut missing: FxHashMap<*const Sparse, Vec<Word>> = FxHashMap::default();
    for (difference, excepted) in differences {
        for part in &difference.within {
            missing.entry(Rc::as_ptr(part)).or_insert_with(|| part.words.clone()).retain_mut(|word| {
                let found = word.without(union_at(&difference.without, word.place));
                if found.bits != 0 {
                    let found = found.without_ids(&excepted);
                    people.add_word(found);
                    *word = word.without(found.bits);
                }
                word.bits != 0
            });
        }
    }
    people
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, seq::SliceRandom};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const PEOPLE: u32 = 3000;

    #[test]
    fn differences_and_their_union_equal_those_of_plain_sets() {
        for seed in 0..10 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            // Each role has its people before and after: the same set, nearly the same, or any other.
            let role = |id| {
                let (of, share) = ((Some(RoleId(id)), CampusNeed::None), random.r#gen::<f64>().powi(4));
                let before: IdSet<UserId> = (1..PEOPLE).map(UserId).filter(|_| random.gen_bool(share)).collect();
                let changing = [0.0, 0.002, 0.3][id as usize % 3];
                let after = (1..PEOPLE).map(UserId).filter(|it| before.contains(*it) != random.gen_bool(changing));
                let after = Rc::new(Set { of, people: after.collect() });
                [if changing == 0.0 { after.clone() } else { Rc::new(Set { of, people: before }) }, after]
            };
            let roles: Vec<[Rc<Set>; 2]> = (0..9).map(role).collect();
            let (mut subtractor, mut made, mut everyone) = (Subtractor::default(), Vec::new(), IdSet::default());
            for round in 0..60 {
                let [within, without] = [0, 1].map(|side| {
                    let count = random.gen_range(0..5);
                    Sets::from_iter(roles.choose_multiple(random, count).map(|sets| sets[side].clone()))
                });
                let mut expected = IdSet::default();
                within.iter().for_each(|set| expected.add(&set.people));
                without.iter().for_each(|set| expected.remove(&set.people));
                let Some(difference) = subtractor.subtract(&within, &without) else {
                    assert!(expected.is_empty(), "seed {seed}");
                    continue;
                };
                assert_eq!(difference.people(), expected, "seed {seed}");
                let Size { count, fingerprint } = difference.size;
                assert_eq!((count, fingerprint), (expected.count(), expected.fingerprint()), "seed {seed}");
                if round % 10 == 0 {
                    let excepted: Vec<UserId> = expected.iter().filter(|_| random.gen_bool(0.2)).collect();
                    excepted.iter().for_each(|user| expected.set(*user, false));
                    everyone.add(&expected);
                    made.push((difference, excepted));
                }
            }
            assert_eq!(union(made.iter().map(|(it, excepted)| (&**it, excepted.clone()))), everyone, "seed {seed}");
        }
    }
}
