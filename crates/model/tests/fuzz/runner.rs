//! Feeding a parser, and watching for panics and for memory out of all proportion to the input.

use std::{
    collections::{BTreeMap, HashSet},
    env, fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use campuscore_shared::Problem;
use peak_alloc::PeakAlloc;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::mutate::mutate;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

/// What any input may cost, and how much more for each of its bytes.
const BASE_BYTES: usize = 64 << 20;
const BYTES_PER_BYTE: usize = 300;
const MAX_MESSAGE_CHARS: usize = 1000;
const MAX_KEPT: usize = 300;
const MAX_KEPT_BYTES: usize = 20_000;

/// Memory is counted for the whole process, so every test here holds one of these from start to end.
pub struct Turn {
    _alone: MutexGuard<'static, ()>,
}

pub struct Target<'a> {
    pub name: &'a str,
    /// How many cases a plain run tries.
    pub cases: u64,
    pub samples: Vec<Vec<u8>>,
    /// Pieces of the format, which random bytes would never spell.
    pub words: &'a [&'a str],
}

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

impl Turn {
    pub fn take() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        Self { _alone: TURN.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    /// Runs `check`, and fails if it takes too much memory.
    pub fn within_memory<T>(&self, input: &[u8], check: impl FnOnce(&[u8]) -> T) -> T {
        MEMORY.reset_peak_usage();
        let before = MEMORY.current_usage();
        let outcome = check(input);
        let used = MEMORY.peak_usage().saturating_sub(before);
        assert!(used <= BASE_BYTES + BYTES_PER_BYTE * input.len(), "{} bytes took {used} of memory", input.len());
        outcome
    }

    /// `check` asserts what must hold, and names the outcome: `Ok` if the input was accepted. An input with a new
    /// outcome is kept and mutated further, which leads deeper than the samples alone would.
    pub fn fuzz(&self, target: Target, check: impl Fn(&[u8]) -> Result<String, String>) {
        let Target { name, cases, samples, words } = target;
        let limit = setting("CAMPUSCORE_FUZZ_SECONDS").map(Duration::from_secs);
        let seed = setting("CAMPUSCORE_FUZZ_SEED").unwrap_or_else(|| limit.map_or(0, |_| rand::random()));
        println!("{name}: seed {seed}");
        let (mut random, started) = (ChaCha8Rng::seed_from_u64(seed), Instant::now());
        let (mut kept, mut outcomes, mut failures) = (samples.clone(), HashSet::new(), BTreeMap::new());
        let (mut case, mut accepted) = (0, 0);
        while limit.map_or(case < cases, |limit| started.elapsed() < limit) {
            let input = samples.get(case as usize).cloned().unwrap_or_else(|| {
                let pool = if random.gen_bool(0.6) { &samples } else { &kept };
                mutate(pool.choose(&mut random).unwrap(), &samples, words, &mut random)
            });
            match catch_unwind(AssertUnwindSafe(|| self.within_memory(&input, &check))) {
                Ok(outcome) => {
                    accepted += u64::from(outcome.is_ok());
                    if kept.len() < MAX_KEPT && input.len() < MAX_KEPT_BYTES && outcomes.insert(outcome) {
                        kept.push(input);
                    }
                }
                Err(panic) => {
                    let message = panic.downcast_ref::<String>().map(String::as_str);
                    let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
                    failures.entry(kind_of(message)).or_insert_with(|| {
                        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("fuzz/{name}-{seed}-{case}"));
                        fs::create_dir_all(path.parent().unwrap()).unwrap();
                        fs::write(&path, &input).unwrap();
                        format!("{}: {message:.400}", path.display())
                    });
                }
            }
            case += 1;
        }
        println!("{name}: {case} cases, {accepted} accepted, {} kinds of outcome", outcomes.len());
        assert!(failures.is_empty(), "{name}, seed {seed}:\n{}", Vec::from_iter(failures.into_values()).join("\n"));
        assert!(0 < accepted && accepted < case, "{name}: the cases do not fall on both sides of the parser");
    }
}

/// The start of a message, without what it quotes or counts.
pub fn kind_of(message: &str) -> String {
    let unquoted = message.split(['“', '”', '`', '"']).step_by(2);
    unquoted.flat_map(str::chars).filter(char::is_ascii_alphabetic).take(40).collect()
}

/// A message is for a person to read, however large the input was.
pub fn readable(message: &str) -> String {
    assert!((1..=MAX_MESSAGE_CHARS).contains(&message.chars().count()), "an unreadable message: {message:.200}");
    kind_of(message)
}

/// A refusal blames the input, and says why.
pub fn refusal(problem: Problem) -> String {
    assert!((400..500).contains(&problem.status), "a refusal that blames the server: {problem:?}");
    let rows: Vec<String> = problem.more.errors.iter().map(|error| readable(&error.message)).collect();
    let whole = readable(&problem.detail);
    rows.into_iter().next().unwrap_or(whole)
}
