//! Who last changed each of a feature's two flags. The audit log has that, so it is stored nowhere else.

use campuscore_shared::{Action, Timestamp, features as wire};
use rustc_hash::FxHashMap;

use crate::{Actor, Change, Viewer, ids::FeatureId};

/// The last change of each flag, among the events that it has been told of.
#[derive(Default)]
pub struct FlagHistory {
    availability: FxHashMap<FeatureId, (Actor, Timestamp)>,
    enablement: FxHashMap<FeatureId, (Actor, Timestamp)>,
}

impl FlagHistory {
    /// Takes one event. Give them oldest first.
    pub fn note(&mut self, actor: Actor, at: Timestamp, changes: &[Change]) {
        for change in changes {
            let Change::Feature(delta) = change else { continue };
            let Some((before, after)) = delta.before.as_ref().zip(delta.after.as_ref()) else { continue };
            if before.is_available != after.is_available {
                self.availability.insert(after.id, (actor, at));
            }
            if before.is_enabled != after.is_enabled {
                self.enablement.insert(after.id, (actor, at));
            }
        }
    }

    /// The feature with its last changes. A superuser with no support grant learns only of the vendor's own: who works
    /// at the institution, and when, is the institution's business.
    pub fn describe(&self, viewer: &Viewer, feature: wire::Feature) -> wire::Feature {
        let Some(id) = viewer.state.features.by_key(&feature.slug).map(|row| row.id) else { return feature };
        let told = |&(actor, at): &(Actor, Timestamp)| wire::FlagChange { by: author(viewer, actor), at };
        wire::Feature {
            availability_changed: self.availability.get(&id).map(told),
            enablement_changed: self.enablement.get(&id).filter(|_| viewer.may(Action::ReadRoles)).map(told),
            ..feature
        }
    }
}

fn author(viewer: &Viewer, actor: Actor) -> String {
    let knows_the_vendors_staff = viewer.authority.reads_whole_log() || viewer.may(Action::ManagePlatform);
    match actor {
        Actor::User(user) if !viewer.sees(user) => "An institution admin".to_owned(),
        Actor::Vendor(_) if !knows_the_vendors_staff => "The vendor".to_owned(),
        _ => viewer.actor_name(actor),
    }
}
