//! Joiners, movers and leavers: what LDAP directories, SCIM clients and rosters say of people, and what follows from it.
//!
//! - A **source** ([`DirectorySource`]) is one such system.
//! - An **entry** ([`Entry`]) is what a source last said of one person, under an id that outlasts their name and email.
//!   With the source's groups ([`SourceGroup`]), the entries are a private copy of the source, which decides nothing.
//! - **Settling** an entry makes its person match it, by ordinary changes to a [`Draft`](crate::Draft): it adds, edits,
//!   deactivates or reactivates them, and gives them the roles that the mappings give their groups. It can be repeated
//!   at any time.
//! - A **run** stores some entries and settles them. The **brake** then counts what that removed, and takes the run back
//!   if it is too much.
//!
//! [`pulled`], [`pushed`] and [`roster`] are the runs of the three kinds of source. Nothing here speaks a protocol.

mod brake;
mod entries;
mod matching;
pub mod profiles;
pub mod pulled;
pub mod pushed;
mod roles;
pub mod roster;
pub mod runs;
mod settling;
pub mod sources;
pub mod views;

pub use self::{
    entries::{Details, Entry, Presence, ScimRecord, SourceGroup},
    matching::match_by_hand,
    profiles::ImportProfile,
    runs::{Record, SourceStatus},
    sources::{DirectorySource, LdapConnection},
};
pub(crate) use self::{
    entries::{forget, is_on_the_way_out, owned_details, warn_of_overruled_edit},
    roles::{KeptGroupMappings, follow_mappings, gives, left_to_logins, members_of_mapping, origin_of_role},
    views::sources_of,
};
