//! What a header means, going by its words. No list of products is kept: `accountEnabled`, `Enabled` and
//! `enabledUser` all come down to "enabled".

use std::collections::BTreeMap;

use campuscore_shared::rosters::{Meaning, Reading};
use campuscore_tabular::{Columns, Fit, letters};

use super::values;

/// The names that the manual gives. The first is the one that a file needs.
const OWN: [(&str, Meaning); 12] = [
    ("email", Meaning::Email),
    ("name", Meaning::Name),
    ("roles", Meaning::Roles),
    ("campus", Meaning::Campus),
    ("starts_at", Meaning::StartsAt),
    ("expires_at", Meaning::ExpiresAt),
    ("home_campus", Meaning::HomeCampus),
    ("is_active", Meaning::IsActive),
    ("role", Meaning::Role),
    ("institution_id", Meaning::InstitutionId),
    ("department", Meaning::Department),
    ("groups", Meaning::Groups),
];

/// Words that say whose a column is, and not what it holds.
const QUALIFIERS: &str = "is user users profile account acct employee employment student staff worker person member hr \
    primary work campus school university institutional official current new date dt time at on of the flag access \
    contract appointment enrollment enrolment role legal";

/// The rest of a header, without spaces. Of several columns with one meaning, that which stands first here is used first.
const PHRASES: [(Meaning, &str); 10] = [
    (Meaning::Email, "email emailaddress mail mailaddress courriel correo correoelectronico principalname upn eppn"),
    (Meaning::Name, "displayname fullname name preferredname commonname cn"),
    (Meaning::GivenName, "givenname firstname first forename"),
    (Meaning::FamilyName, "familyname lastname last surname sn"),
    (Meaning::Department, "department dept departmentname"),
    (Meaning::ObjectType, "objecttype objectclass"),
    (Meaning::IsActive, "status active enabled enable"),
    (
        Meaning::IsDisabled,
        "disabled disable inactive suspended deleted deactivated blocked terminated archived expired blockcredential \
         blocksignin signinblocked",
    ),
    (Meaning::StartsAt, "start starts begin begins validfrom effectivefrom hire"),
    (
        Meaning::ExpiresAt,
        "expires expiry expiration expire end ends until validuntil validto termination leaving lastday lastworkingday \
 validthrough validthru exit departure deactivation",
    ),
];

/// A header with one of these may limit access.
const LIMITING: &str = "status active inactive enabled disabled suspended deleted deactivated blocked locked terminated \
    termination archived expired expires expiry expiration expire end ends until start starts begin leaver leaving left \
    withdrawn withdrawal separation revoked leave exit departure through thru deactivation suspension deceased \
 retired retirement lock control";

/// Unless it also has one of these, and so is about something else.
const ELSEWHERE: &str = "password pwd mfa sv 2sv otp factor sync synced invitation marital license licence mailbox \
    litigation phone verification verified last certificate card visa passport";

/// How sure it is that a header has its meaning. Of two columns, the surer is used first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It is the manual's own name for it.
    OwnName,
    /// Someone has said so.
    Told,
    /// By its words, with the place of its phrase.
    Recognised(usize),
    /// Only if its values fit: a `username` may hold emails, and a `state` may be in an address.
    IfValuesFit,
    /// It may limit access, in some way that cannot be told.
    Unclear,
}

fn has(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

/// `Status [READ ONLY]` has one word, and `userPrincipalName` three.
fn words(header: &str) -> Vec<String> {
    all_words(header.split(['[', '(']).next().filter(|start| !start.trim().is_empty()).unwrap_or(header))
}

fn all_words(header: &str) -> Vec<String> {
    let (mut words, mut last) = (vec![String::new()], ' ');
    for char in header.chars().take(200) {
        if !char.is_alphanumeric() || (char.is_uppercase() && last.is_lowercase()) {
            words.push(String::new());
        }
        words.last_mut().into_iter().for_each(|word| word.extend(letters(char.encode_utf8(&mut [0; 4]))));
        last = char;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Without qualifiers that are run together with it, as in `accountenabled`.
fn is_phrase(mut text: &str, phrase: &str) -> bool {
    while text != phrase {
        let shorter = |word: &str| text.strip_prefix(word).or_else(|| text.strip_suffix(word));
        let fits = |rest: &&str| rest.contains(phrase);
        let Some(rest) =
            QUALIFIERS.split_whitespace().filter(|word| word.len() > 3).find_map(|word| shorter(word).filter(fits))
        else {
            return false;
        };
        text = rest;
    }
    true
}

pub fn by_words(header: &str) -> Option<(Meaning, Certainty)> {
    let words = words(header);
    let (whole, core) =
        (words.concat(), String::from_iter(words.iter().map(String::as_str).filter(|it| !has(QUALIFIERS, it))));
    if has("username login loginid userid loginname", &whole) || has("username login", &core) {
        return Some((Meaning::Email, Certainty::IfValuesFit));
    }
    // `Campus name` and `Role name` are nobody's, and `New Primary Email` is not yet theirs.
    let is_about = |things: &str| words.iter().any(|word| has(things, word));
    let is_mistaken = |meaning| match meaning {
        Meaning::Name => {
            is_about("user account campus school university role contract appointment") && core == "name"
                || whole.ends_with("username")
        }
        Meaning::Email => is_about("new"),
        _ => false,
    };
    let recognised = PHRASES.iter().filter(|(meaning, _)| !is_mistaken(*meaning)).find_map(|(meaning, phrases)| {
        let place = phrases.split_whitespace().position(|phrase| is_phrase(&core, phrase))?;
        Some((*meaning, Certainty::Recognised(place)))
    });
    let is_run_together =
        |word: &String| LIMITING.split_whitespace().any(|limit| limit.len() > 5 && word.contains(limit));
    let is_elsewhere = is_about(ELSEWHERE) || ELSEWHERE.split_whitespace().any(|it| it.len() > 6 && whole.contains(it));
    let is_a_state = is_about("state") && is_about("account acct user employee employment enrollment enrolment member");
    let has_limit = all_words(header).iter().any(|word| has(LIMITING, word) || is_run_together(word)) || is_a_state;
    let may_limit = (has_limit && !is_elsewhere) || (is_about("last") && is_about("day"));
    let weak = || {
        (core == "state")
            .then_some((Meaning::IsActive, if is_a_state { Certainty::Recognised(0) } else { Certainty::IfValuesFit }))
    };
    recognised.or_else(weak).or(may_limit.then_some((Meaning::Ignore, Certainty::Unclear)))
}

/// Whether a date under this header is when the person leaves, and not only when a role of theirs ends.
pub fn ends_the_person(header: &str) -> bool {
    words(header).iter().any(|word| has("termination leaving leave exit departure deactivation account day", word))
}

/// Whether a "no" in every row of this column says that nobody is limited, as under `LockedOut`.
pub fn yes_would_limit(header: &str) -> bool {
    words(header).iter().any(|word| {
        has(
            "locked disabled suspended deleted deactivated blocked terminated expired deceased retired suspension",
            word,
        )
    })
}

/// Reads headers by a reading first, and otherwise by their words.
pub struct Headers<'a> {
    told: BTreeMap<String, Meaning>,
    sheet: Option<&'a str>,
    reads_groups: bool,
    /// Takes a row for the header although none of its columns names a person.
    pub is_lenient: bool,
}

impl<'a> Headers<'a> {
    pub fn new(reading: &'a Reading, reads_groups: bool) -> Self {
        Self {
            told: values::by_letters(&reading.columns),
            sheet: reading.sheet.as_deref(),
            reads_groups,
            is_lenient: false,
        }
    }

    pub fn meaning(&self, header: &str) -> Option<(Meaning, Certainty)> {
        let plain: String = letters(header).collect();
        let own = OWN.iter().find(|(name, _)| letters(name).eq(plain.chars())).map(|(_, meaning)| *meaning);
        match (self.told.get(&plain).copied(), own) {
            (Some(told), own) if Some(told) != own => Some((told, Certainty::Told)),
            (None, Some(Meaning::Groups)) if !self.reads_groups => None,
            (_, Some(own)) => Some((own, Certainty::OwnName)),
            (_, None) => by_words(header),
        }
    }

    pub const fn reads_groups(&self) -> bool {
        self.reads_groups
    }
}

impl Columns for Headers<'_> {
    fn recognise(&self, cells: &[&str]) -> (Fit, Vec<(&'static str, usize)>) {
        // A row with an address in it is about a person, whatever else its cells say.
        let is_data = cells.iter().any(|cell| cell.contains('@'));
        let found = cells.iter().enumerate().filter_map(|(place, cell)| Some((place, self.meaning(cell)?)));
        let found: Vec<_> = found.filter(|(_, found)| *found != (Meaning::Ignore, Certainty::Told)).collect();
        let fit = found.iter().map(|(_, found)| match found {
            (Meaning::Email | Meaning::InstitutionId, Certainty::OwnName | Certainty::Told) => Fit::ByName,
            (Meaning::Email, _) if !is_data => Fit::ByMeaning,
            _ => Fit::None,
        });
        let name = |meaning| Meaning::ALL.iter().find(|(it, _)| *it == meaning).map_or("", |(_, name)| *name);
        match fit.max().unwrap_or(Fit::None) {
            Fit::None if self.is_lenient && !is_data => {
                (Fit::ByMeaning, (0..cells.len()).filter(|it| !cells[*it].is_empty()).map(|it| ("", it)).collect())
            }
            fit => (
                fit,
                found
                    .into_iter()
                    .map(|(place, (meaning, certainty))| (own_name(meaning, certainty).unwrap_or(name(meaning)), place))
                    .collect(),
            ),
        }
    }

    fn names(&self) -> &[&'static str] {
        &["email", "name", "roles", "campus", "starts_at", "expires_at", "home_campus", "is_active", "institution_id"]
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn sheet(&self) -> Option<&str> {
        self.sheet
    }
}

/// What a fault calls the column, where the manual has a name for it.
fn own_name(meaning: Meaning, certainty: Certainty) -> Option<&'static str> {
    OWN.iter().find(|(_, own)| *own == meaning && certainty != Certainty::Unclear).map(|(name, _)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_recognised_by_their_words_in_any_spelling() {
        use Meaning::*;
        for (meaning, headers) in [
            (
                Some(Email),
                "E-mail|Email Address [Required]|userPrincipalName|user.email|Primary email|WORK_EMAIL|Login",
            ),
            (Some(Name), "displayName|Full Name|Employee Name|profile.displayName"),
            (Some(IsActive), "accountEnabled|accountenabled|enabledUser|Status [READ ONLY]|Employment Status|Active?"),
            (Some(IsDisabled), "isDeleted|Suspended|Account Disabled|Block credential"),
            (Some(ExpiresAt), "End Date|AccountExpirationDate|Valid until|CONTRACT_END|Termination date|enddate"),
            (Some(StartsAt), "Start Date|Hire date|Valid From|beginDate"),
            (Some(Ignore), "Assignment Status|LockedOut|Probation End|leavestatus"),
            (
                None,
                "Manager Email|Recovery Email|New Primary Email [UPLOAD ONLY]|MFA enabled|PasswordExpired|Campus name",
            ),
            (None, "onPremisesSyncEnabled|Marital status|Last Sign In|SamAccountName|Attendance|Gender|companyName"),
        ] {
            for header in headers.split('|') {
                assert_eq!(by_words(header).map(|(meaning, _)| meaning), meaning, "{header}");
            }
        }
    }
}
