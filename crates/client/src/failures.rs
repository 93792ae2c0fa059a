//! What went wrong on the way to a server, in words that say what to do.

use std::{error::Error, iter};

use campuscore_shared::{Problem, problem::code};
use reqwest::StatusCode;

const BROKE: &str = "broke before its answer was complete";

/// Whether the request may have arrived, and its answer been lost.
pub fn is_lost(problem: &Problem) -> bool {
    problem.code == code::UNREACHABLE && problem.detail.contains(BROKE)
}

pub fn timed_out(server: &str) -> Problem {
    Problem::local(code::TIMED_OUT, format!("{server} did not answer in time. Try again."))
}

/// The error's own text is never passed on, since it holds the URL, and so emails and search words.
pub fn transport(server: &str, error: &reqwest::Error) -> Problem {
    if error.is_timeout() {
        return timed_out(server);
    }
    let causes = iter::successors(error.source(), |cause| (*cause).source());
    let causes = causes.map(ToString::to_string).collect::<Vec<_>>().join(": ").to_lowercase();
    let mentions = |words: &[&str]| words.iter().any(|word| causes.contains(word));
    let detail = if !error.is_connect() {
        format!("The connection to {server} {BROKE}. Try again.")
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
    Problem::local(code::UNREACHABLE, detail)
}

/// An answer that no CampusCore server gives. Its body is a stranger's text, and is not shown.
pub fn unexpected(server: &str, status: StatusCode) -> Problem {
    let advice = match status.as_u16() {
        300..=399 => "It is a redirect, which is never followed. Use the server's final address.",
        413 => "A proxy in front of it does not take a request this large.",
        500.. => "The server may be down behind its proxy. Try again in a moment.",
        _ => "A proxy or a network's sign-in page may be in the way. Check the address and try again.",
    };
    let detail = format!("The answer from {server} (HTTP {}) is not a CampusCore server's. {advice}", status.as_u16());
    Problem::local(code::UNEXPECTED_ANSWER, detail)
}
