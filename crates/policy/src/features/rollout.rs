//! Which of its roles' holders get a feature that is enabled for a percentage of them.
//!
//! Each person has a place from 1 to 100 for each feature, and is in while the percentage reaches it. So raising it only
//! adds people. The place follows from the feature's slug and the person's id, which the log holds and which never
//! change, so an export gives the same answers. That makes the arithmetic here a stored format.

use crate::ids::UserId;

/// The percentage of a feature that is not limited.
pub const EVERYONE: u32 = 100;

/// One feature's rollout, at one percentage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rollout {
    seed: u64,
    /// Below 100.
    pub percent: u32,
}

impl Rollout {
    pub(super) fn new(slug: &str, percent: u32) -> Self {
        // FNV-1a.
        let seed =
            slug.bytes().fold(0xCBF2_9CE4_8422_2325, |sum, it| (sum ^ u64::from(it)).wrapping_mul(0x100_0000_01B3));
        Self { seed, percent }
    }

    /// The lowest percentage that includes the person.
    pub fn place_of(self, user: UserId) -> u32 {
        // SplitMix64, so that neighbouring ids, and one person's places for two features, are unrelated.
        let mixed = self.seed.wrapping_add(u64::from(user.0).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % 100) as u32 + 1
    }

    /// Whether the person gets the feature, if they hold one of its roles.
    pub fn includes(self, user: UserId) -> bool {
        self.place_of(user) <= self.percent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_never_change() {
        let places = [1, 2, 3, 100_000].map(|user| Rollout::new("alerts", 0).place_of(UserId(user)));
        assert_eq!(places, [67, 62, 11, 25]);
    }

    #[test]
    fn a_percentage_takes_about_that_share_and_other_people_for_each_feature() {
        let count = |rollouts: &[Rollout]| {
            (1..=20_000).filter(|user| rollouts.iter().all(|it| it.includes(UserId(*user)))).count()
        };
        let [alerts, notes] = ["alerts", "notes"].map(|slug| Rollout::new(slug, 20));
        assert_eq!(count(&[Rollout::new("alerts", 0)]), 0);
        assert!(count(&[alerts]).abs_diff(4000) < 200);
        assert!(count(&[alerts, notes]).abs_diff(800) < 100);
    }
}
