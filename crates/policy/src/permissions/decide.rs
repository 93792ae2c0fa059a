//! Deciding a permission. A person and an action come to one ordered list of clauses, and the first that fits a
//! resource decides. A check, its explanation and a list's filter all read that same list.

use campuscore_shared::{
    Decision, ErrorCode, Problem, Timestamp,
    checks::Question,
    permissions::{self as wire, Condition, Effect},
};
use rustc_hash::FxHashMap;

use super::{EVERYONE, Group, Permission, ResourceType, Rule, covers, in_words, private_names::id_as_written};
use crate::{
    Reach, State,
    campuses::Campus,
    ids::{CampusId, UserId},
    people::{self, User},
};

/// What one batch may cost, in rules looked at. It is 10,000 checks against three groups of the largest size.
const MAX_BATCH_COST: usize = 64_000_000;
const FINDING_A_GROUP: usize = 4;

static ALWAYS: Condition = Condition { owner: None, states: Vec::new() };

/// A person's groups, each with the campuses in which its Allow rules hold for them.
type Memberships<'a> = Vec<(&'a Group, Reach)>;

fn memberships(state: &State, user: UserId, now: Timestamp) -> Memberships<'_> {
    let Some(user) = state.users.get(user).filter(|user| user.is_active) else { return Vec::new() };
    state.groups.iter().filter_map(|group| Some((&**group, reach_in(state, user, group, now)?))).collect()
}

/// Where the group's Allow rules hold for an active person, if they are a member.
pub(super) fn reach_in(state: &State, user: &User, group: &Group, now: Timestamp) -> Option<Reach> {
    if group.id == EVERYONE || group.users.binary_search(&user.id).is_ok() {
        return Some(Reach::All);
    }
    let held = user
        .assignments
        .iter()
        .filter(|it| group.roles.contains(&it.role) && it.is_current(now) && state.role_is_active(it.role));
    let reach = held.map(|assignment| assignment.reach.clone()).reduce(|one, other| one.union(&other))?;
    Some(if state.campuses.is_empty() { Reach::All } else { reach })
}

/// Whether an Allow with this reach holds for a resource of this campus.
pub(super) fn reaches(reach: &Reach, campus: Option<CampusId>, by_campus: bool) -> bool {
    (campus.is_none() && !by_campus) || reach.includes(campus)
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Invariant,
    Group(&'a Group),
    Default,
}

struct Clause<'a> {
    source: Source<'a>,
    effect: Effect,
    id: Option<&'a str>,
    action: &'a str,
    when: &'a Condition,
    reach: &'a Reach,
}

#[derive(Clone, Copy, Default)]
struct Facts<'a> {
    id: Option<&'a str>,
    owns: Option<bool>,
    /// In lower case, as a condition's states are.
    state: Option<&'a str>,
    campus: Option<CampusId>,
}

/// In no order: see [`Clause::rank`].
fn clauses<'a>(kind: &'a ResourceType, groups: &'a Memberships, action: &'a str) -> impl Iterator<Item = Clause<'a>> {
    let clause = |source, effect, action, when| Clause { source, effect, id: None, action, when, reach: &Reach::All };
    let rules = groups.iter().flat_map(move |(group, reach)| {
        let rules = group.rules.iter();
        let rules =
            rules.filter(move |it| it.permission.resource_type == kind.key && covers(&it.permission.action, action));
        rules.map(move |rule| Clause {
            id: rule.permission.id.as_deref(),
            // Reach limits what a role allows, never what it is denied.
            reach: if rule.effect == Effect::Allow { reach } else { &Reach::All },
            ..clause(Source::Group(group), rule.effect, &rule.permission.action, &rule.when)
        })
    });
    let invariants = kind.invariants.iter().filter(move |invariant| covers(&invariant.action, action));
    (invariants.map(move |invariant| clause(Source::Invariant, Effect::Block, &invariant.action, &invariant.when)))
        .chain(rules)
        .chain([clause(Source::Default, kind.default, action, &ALWAYS)])
}

impl Clause<'_> {
    /// Invariants first and the default last. Between them: for this object before general, a person's groups before
    /// Everyone, and Block before Allow.
    fn rank(&self) -> impl Ord + use<> {
        match self.source {
            Source::Invariant => (0, false, false, self.effect),
            Source::Group(group) => (1, self.id.is_none(), group.id == EVERYONE, self.effect),
            Source::Default => (2, false, false, self.effect),
        }
    }

    fn why_not(&self, facts: &Facts, by_campus: bool) -> Option<&'static str> {
        if self.id.is_some() && self.id != facts.id {
            return Some("It is for another object.");
        }
        // A Block that cannot be ruled out holds.
        let unknown = |why| (self.effect == Effect::Allow).then_some(why);
        let by_owner = match (self.when.owner, facts.owns) {
            (Some(true), Some(false)) => Some("They do not own it."),
            (Some(false), Some(true)) => Some("They own it."),
            (Some(_), None) => unknown("The question names no owner."),
            _ => None,
        };
        let by_state = match facts.state {
            _ if self.when.states.is_empty() => None,
            // Every condition is saved with its states sorted.
            Some(state) => {
                self.when.states.binary_search_by(|it| it.as_str().cmp(state)).err().map(|_| "It is in another state.")
            }
            None => unknown("The question names no state."),
        };
        let is_beyond = !reaches(self.reach, facts.campus, by_campus);
        by_owner.or(by_state).or(is_beyond.then_some("Its campus is outside the reach of their role."))
    }

    fn written_id(&self, state: &State) -> Option<String> {
        self.id.map(|id| id_as_written(state, id).to_owned())
    }

    fn permission(&self, state: &State, kind: &ResourceType) -> Permission {
        Permission { resource_type: kind.key.clone(), id: self.written_id(state), action: self.action.to_owned() }
    }

    fn decision(&self, state: &State, kind: &ResourceType) -> Decision {
        let rule = in_words(self.effect, self.permission(state, kind), self.when);
        match (self.source, self.effect) {
            (Source::Invariant, _) => Decision::deny("invariant", format!("Blocked for everyone: {rule}.")),
            (Source::Group(group), Effect::Allow) => {
                Decision::allow("allowed_by_rule", format!("Allowed by {}: {rule}.", group.name))
            }
            (Source::Group(group), Effect::Block) => {
                Decision::deny("blocked_by_rule", format!("Blocked by {}: {rule}.", group.name))
            }
            (Source::Default, Effect::Allow) => {
                Decision::allow("allowed_by_default", "No rule applies, and the type allows by default.")
            }
            (Source::Default, Effect::Block) => {
                Decision::deny("blocked_by_default", "No rule applies, and the type blocks by default.")
            }
        }
    }
}

/// A question whose every name is known.
struct Case<'a> {
    kind: &'a ResourceType,
    permission: Permission,
    groups: Memberships<'a>,
    campus: Option<CampusId>,
    owns: Option<bool>,
    state: Option<String>,
}

impl<'a> Case<'a> {
    fn of(
        state: &'a State,
        user: UserId,
        permission: &str,
        resource: &wire::Resource,
        now: Timestamp,
    ) -> Result<Self, Decision> {
        let permission: Permission = permission.parse().map_err(|why| Decision::deny("malformed_permission", why))?;
        let permission = permission.into_stored(state);
        let kind = (state.resource_types.by_key(&permission.resource_type))
            .ok_or(Decision::deny("unknown_type", "No such resource type is declared."))?;
        if !kind.actions.contains(&permission.action) {
            return Err(Decision::deny("unknown_action", "The resource type declares no such action."));
        }
        people::denial_if_deactivated(state, user).map_or(Ok(()), Err)?;
        let campus = resource.campus.as_deref().filter(|_| !state.campuses.is_empty()).map(|slug| {
            state
                .campuses
                .by_key(slug)
                .map(|campus| campus.id)
                .ok_or(Decision::deny("unknown_campus", "There is no such campus."))
        });
        // An owner who is not known may be this very person under another name, so that says nothing either way.
        let owns =
            resource.owner.as_deref().and_then(|owner| people::lookup(state, owner)).map(|owner| owner.id == user);
        let (groups, campus) = (memberships(state, user, now), campus.transpose()?);
        let state = resource.state.as_deref().map(str::trim).filter(|state| !state.is_empty());
        Ok(Self { kind, permission, groups, campus, owns, state: state.map(str::to_ascii_lowercase) })
    }

    fn why_not(&self, clause: &Clause) -> Option<&'static str> {
        let (id, state) = (self.permission.id.as_deref(), self.state.as_deref());
        clause.why_not(&Facts { id, owns: self.owns, state, campus: self.campus }, self.kind.by_campus)
    }

    fn in_order(&self) -> Vec<Clause<'_>> {
        let mut clauses: Vec<_> = clauses(self.kind, &self.groups, &self.permission.action).collect();
        clauses.sort_by_key(Clause::rank);
        clauses
    }

    /// The first of [`Case::in_order`] that fits, found in one pass.
    fn decide(&self, state: &State) -> Decision {
        let fitting = clauses(self.kind, &self.groups, &self.permission.action).filter(|it| self.why_not(it).is_none());
        let first = fitting.min_by_key(Clause::rank);
        first.map_or(Decision::deny("blocked_by_default", "No rule applies."), |clause| {
            clause.decision(state, self.kind)
        })
    }
}

fn cost_of(group: &Group) -> usize {
    // A general rule's states are searched for every object.
    let searches =
        |rule: &Rule| if rule.permission.id.is_none() { rule.when.states.len().checked_ilog2() } else { None };
    group.rules.iter().map(|rule| 1 + searches(rule).unwrap_or(0) as usize).sum()
}

/// How many checks of a permission one request can afford, whomever they are about.
pub(crate) fn affordable(state: &State) -> usize {
    let each: usize = state.groups.iter().map(|group| FINDING_A_GROUP + cost_of(group)).sum();
    (MAX_BATCH_COST / each.max(1)).max(1)
}

/// Refuses a batch whose checks of permissions would take more than a second or so.
pub fn require_bounded<'a>(
    state: &State,
    questions: impl Iterator<Item = &'a Question> + Clone,
    now: Timestamp,
) -> crate::Result<()> {
    let asked = || questions.clone().filter(|question| question.permission.is_some());
    if asked().next().is_none() {
        return Ok(());
    }
    let costs: FxHashMap<_, _> = state.groups.iter().map(|group| (group.id, cost_of(group))).collect();
    let finding_groups = FINDING_A_GROUP * costs.len();
    if asked().count() <= affordable(state) {
        return Ok(());
    }
    let mut cost = asked().count() * finding_groups;
    for user in asked().filter_map(|question| people::lookup(state, &question.user)) {
        if cost > MAX_BATCH_COST {
            let detail =
                "These people have too many Allow and Block rules for so many checks at once. Split the batch.";
            return Err(Problem::of(ErrorCode::BatchTooLarge, detail));
        }
        cost += memberships(state, user.id, now).iter().filter_map(|(group, _)| costs.get(&group.id)).sum::<usize>();
    }
    Ok(())
}

/// Whether the person has the permission on this resource.
///
/// The first of these that fits decides: the type's invariants; the rules for this very object, of the person's groups
/// and then of Everyone; the general rules, in the same order; the type's default. Block wins a tie, and whatever is
/// undeclared is denied.
pub fn decide(state: &State, user: UserId, permission: &str, resource: &wire::Resource, now: Timestamp) -> Decision {
    Case::of(state, user, permission, resource, now).map_or_else(|refusal| refusal, |case| case.decide(state))
}

/// As [`decide`], with each clause in its order, and why it does or does not fit.
pub fn trace(state: &State, user: UserId, permission: &str, resource: &wire::Resource, now: Timestamp) -> wire::Trace {
    let case = match Case::of(state, user, permission, resource, now) {
        Ok(case) => case,
        Err(decision) => return wire::Trace { decision, steps: Vec::new() },
    };
    let mut is_decided = false;
    let mut step = |clause: &Clause, why_not: Option<&str>| wire::TraceStep {
        source: match clause.source {
            Source::Invariant => "Invariant".to_owned(),
            Source::Group(group) => group.name.clone(),
            Source::Default => "Default".to_owned(),
        },
        rule: wire::Rule {
            permission: clause.permission(state, case.kind).to_string(),
            effect: clause.effect,
            when: clause.when.clone(),
        },
        applies: why_not.is_none(),
        decides: why_not.is_none() && !std::mem::replace(&mut is_decided, true),
        why_not: why_not.map(str::to_owned),
    };
    let steps = case.in_order().iter().map(|clause| step(clause, case.why_not(clause))).collect();
    wire::Trace { decision: case.decide(state), steps }
}

/// The clauses for a host to filter a list by. Anything unknown blocks all.
pub fn filter(state: &State, user: Option<UserId>, permission: &str, now: Timestamp) -> wire::Filter {
    let Some(case) = user.and_then(|user| Case::of(state, user, permission, &wire::Resource::default(), now).ok())
    else {
        return wire::Filter { clauses: vec![wire::Clause::default()] };
    };
    let all_campuses = || state.campuses.iter().map(|campus| campus.slug.clone()).collect();
    let to_wire = |clause: &Clause| {
        let campuses = match (clause.effect, clause.reach) {
            (Effect::Allow, Reach::Campuses(listed)) => Some(state.keys::<Campus>(listed)),
            // A check refuses a campus that it does not know.
            (Effect::Allow, Reach::All) if !state.campuses.is_empty() => Some(all_campuses()),
            _ => None,
        };
        let or_no_campus = *clause.reach == Reach::All || !case.kind.by_campus;
        wire::Clause {
            effect: clause.effect,
            id: clause.written_id(state),
            when: clause.when.clone(),
            campuses,
            or_no_campus,
        }
    };
    let mut clauses: Vec<_> = case.in_order().iter().map(to_wire).collect();
    clauses.extend((case.kind.default == Effect::Allow).then(wire::Clause::default));
    wire::Filter { clauses }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        permissions::{put_group, put_type},
        testing::{NOW, Tenant, body, key},
    };

    /// The code for Ada's editing post 7. The type blocks by default, and never allows editing a locked post. Each rule
    /// is an effect and a permission, of Ada's own group or of Everyone.
    fn code(own: &[(&str, &str)], everyones: &[(&str, &str)], state_of_post: &str) -> String {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        let rules = |rules: &[(&str, &str)]| -> Vec<_> {
            rules.iter().map(|(effect, permission)| json!({"effect": effect, "permission": permission})).collect()
        };
        tenant.set_up(|draft| {
            let locked = json!({"action": "edit", "when": {"states": ["locked"]}});
            put_type(draft, "forum.post", &body(json!({"actions": ["edit"], "invariants": [locked]})))?;
            put_group(draft, "own", &body(json!({"members": [key(ada)], "rules": rules(own)})))?;
            put_group(draft, "everyone", &body(json!({"rules": rules(everyones)})))
        });
        let post = body(json!({"state": state_of_post}));
        decide(&tenant.state, ada, "forum.post.7.edit", &post, NOW).code.into_owned()
    }

    #[test]
    fn an_invariant_comes_before_every_rule() {
        assert_eq!(code(&[("allow", "forum.post.7.edit")], &[], "locked"), "invariant");
    }

    #[test]
    fn a_rule_for_the_object_comes_before_a_general_one_even_if_it_is_everyones() {
        assert_eq!(code(&[("block", "forum.post.edit")], &[("allow", "forum.post.7.edit")], "open"), "allowed_by_rule");
    }

    #[test]
    fn a_persons_own_groups_come_before_everyone() {
        assert_eq!(code(&[("allow", "forum.post.edit")], &[("block", "forum.post.edit")], "open"), "allowed_by_rule");
    }

    #[test]
    fn block_wins_a_tie_and_all_matches_any_action() {
        assert_eq!(code(&[("allow", "forum.post.edit"), ("block", "forum.post.all")], &[], "open"), "blocked_by_rule");
    }

    #[test]
    fn the_default_decides_when_no_rule_applies() {
        assert_eq!(code(&[("allow", "forum.post.8.edit")], &[], "open"), "blocked_by_default");
    }

    #[test]
    fn a_block_that_cannot_be_ruled_out_holds() {
        let state_not_given = "";
        assert_eq!(code(&[("allow", "forum.post.edit")], &[], state_not_given), "invariant");
    }
}
