//! What went wrong on the way to a server, in words that say what to do.

use std::{error::Error, iter};

use campuscore_shared::{ErrorCode, Problem};
use reqwest::StatusCode;

pub struct Failure {
    pub problem: Problem,
    /// The request may have reached the server, and its answer been lost.
    pub may_have_arrived: bool,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self { problem, may_have_arrived: false }
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        failure.problem
    }
}

pub fn timed_out(server: &str) -> Failure {
    let problem = Problem::of(ErrorCode::TimedOut, format!("{server} did not answer in time. Try again."));
    Failure { problem, may_have_arrived: true }
}

/// The error's own text is never passed on, since it holds the URL, and so emails and search words.
pub fn transport(server: &str, error: &reqwest::Error) -> Failure {
    let may_have_arrived = !error.is_connect();
    if error.is_timeout() {
        return Failure { may_have_arrived, ..timed_out(server) };
    }
    let causes = iter::successors(error.source(), |cause| (*cause).source());
    let causes = causes.map(ToString::to_string).collect::<Vec<_>>().join(": ").to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| causes.contains(word));
    let detail = if may_have_arrived {
        format!("The connection to {server} broke before its answer was complete. Try again.")
    } else if mentions(&["unknownissuer", "badsignature", "causedasendentity"]) {
        format!(
            "The certificate of {server} is not signed by an authority that this connection trusts. If your \
             institution has its own, name its CA file in the connection."
        )
    } else if mentions(&["expired", "not valid yet"]) {
        format!("The certificate of {server} is out of date. Check this computer's clock, or tell the server's admin.")
    } else if mentions(&["not valid for name"]) {
        format!("The certificate of {server} was issued for another name. Check the address.")
    } else if mentions(&["certificate"]) {
        format!("The certificate of {server} is not valid. Tell the server's admin.")
    } else if mentions(&["corrupt message", "handshake"]) {
        format!("{server} does not answer over HTTPS. Check its port. A server on this computer may need http://.")
    } else if mentions(&["dns error"]) {
        format!("Cannot find {server}. Check the address, and your network or VPN.")
    } else {
        format!("Cannot reach {server}. The server may be down; check your network or VPN, and try again.")
    };
    Failure { problem: Problem::of(ErrorCode::Unreachable, detail), may_have_arrived }
}

/// An answer that no CampusCore server gives. Its body is a stranger's text, and is not shown.
pub fn unexpected(server: &str, status: StatusCode) -> Failure {
    let advice = match status.as_u16() {
        300..=399 => "It is a redirect, which is never followed. Use the server's final address.",
        413 => {
            "A proxy in front of it does not take a request this large. Send less at a time, or tell the server's admin."
        }
        500.. => "The server may be down behind its proxy. Try again in a moment.",
        _ => "A proxy or a network's sign-in page may be in the way. Check the address and try again.",
    };
    let detail = format!("The answer from {server} (HTTP {}) is not a CampusCore server's. {advice}", status.as_u16());
    // A proxy answers 502 or 504 when its own connection to the server breaks or times out.
    Failure { problem: Problem::of(ErrorCode::UnexpectedAnswer, detail), may_have_arrived: status.is_server_error() }
}
