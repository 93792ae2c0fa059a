//! Timing a piece of work, and printing the figures.

use std::time::{Duration, Instant};

const WARM_UP: usize = 3;

pub fn report(what: &str, figure: impl std::fmt::Display) {
    println!("{what:<64} {figure}");
}

pub fn millis(duration: Duration) -> String {
    format!("{:.2} ms", duration.as_secs_f64() * 1e3)
}

/// The medians of two kinds of work, numbered 0 and 1, which take turns so that the machine's speed affects both alike.
pub async fn medians_in_turn<T, E: Into<anyhow::Error>>(
    rounds: usize,
    mut work: impl AsyncFnMut(usize) -> Result<T, E>,
) -> anyhow::Result<[Duration; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for round in 0..WARM_UP + rounds {
        for (side, times) in times.iter_mut().enumerate() {
            let started = Instant::now();
            work(side).await.map_err(Into::into)?;
            times.extend((round >= WARM_UP).then(|| started.elapsed()));
        }
    }
    Ok(times.map(|mut times| *times.select_nth_unstable(rounds / 2).1))
}

/// Prints the median and the 95th percentile of `rounds` runs, and answers with the median.
pub async fn time<T, E: Into<anyhow::Error>>(
    what: &str,
    rounds: usize,
    mut work: impl AsyncFnMut(usize) -> Result<T, E>,
) -> anyhow::Result<Duration> {
    let mut times = Vec::new();
    for round in 0..WARM_UP + rounds {
        let started = Instant::now();
        work(round).await.map_err(Into::into)?;
        times.extend((round >= WARM_UP).then(|| started.elapsed()));
    }
    times.sort();
    report(what, format!("{} median, {} p95", millis(times[rounds / 2]), millis(times[rounds * 95 / 100])));
    Ok(times[rounds / 2])
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}
