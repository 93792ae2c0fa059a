//! Deciding a permission. A person and an action come to one ordered list of clauses, and the first that fits a
//! resource decides. A check, its explanation, a list's filter and a preview all read that same list.

use campuscore_shared::{
    Decision, Timestamp,
    permissions::{self as wire, Condition, Effect},
};

use super::{EVERYONE, Group, Permission, ResourceType, covers, in_words};
use crate::{
    Reach, State,
    campuses::Campus,
    ids::{CampusId, UserId},
    people,
};

static ALWAYS: Condition = Condition { owner: None, states: Vec::new() };

/// A person's groups, each with the campuses in which its Allow rules hold for them.
pub(super) type Memberships<'a> = Vec<(&'a Group, Reach)>;

pub(super) fn memberships(state: &State, user: UserId, now: Timestamp) -> Memberships<'_> {
    let Some(user) = state.users.get(user).filter(|user| user.is_active) else { return Vec::new() };
    let reach = |group: &Group| {
        if group.id == EVERYONE || group.users.binary_search(&user.id).is_ok() {
            return Some(Reach::All);
        }
        let held = user
            .grants
            .iter()
            .filter(|it| group.roles.contains(&it.role) && now < it.until() && state.role_is_active(it.role));
        let reach = held.map(|grant| grant.reach.clone()).reduce(|one, other| one.union(&other))?;
        Some(if state.campuses.is_empty() { Reach::All } else { reach })
    };
    state.groups.iter().filter_map(|group| Some((&**group, reach(group)?))).collect()
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Invariant,
    Group(&'a Group),
    Default,
}

pub(super) struct Clause<'a> {
    source: Source<'a>,
    pub effect: Effect,
    id: Option<&'a str>,
    action: &'a str,
    when: &'a Condition,
    reach: &'a Reach,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Facts<'a> {
    pub id: Option<&'a str>,
    pub owns: Option<bool>,
    pub state: Option<&'a str>,
    pub campus: Option<CampusId>,
}

pub(super) fn clauses<'a>(kind: &'a ResourceType, groups: &'a Memberships, action: &'a str) -> Vec<Clause<'a>> {
    let clause = |source, effect, action, when| Clause { source, effect, id: None, action, when, reach: &Reach::All };
    let mut rules = Vec::new();
    for (group, reach) in groups {
        for rule in group
            .rules
            .iter()
            .filter(|it| it.permission.resource_type == kind.key && covers(&it.permission.action, action))
        {
            let Permission { id, action, .. } = &rule.permission;
            // Reach limits what a role grants, never what it is denied.
            let reach = if rule.effect == Effect::Allow { reach } else { &Reach::All };
            rules.push(Clause {
                id: id.as_deref(),
                reach,
                ..clause(Source::Group(group), rule.effect, action, &rule.when)
            });
        }
    }
    // For this object before general, a person's groups before Everyone, and Block before Allow.
    rules.sort_by_key(|it| {
        (it.id.is_none(), matches!(it.source, Source::Group(group) if group.id == EVERYONE), it.effect)
    });
    let invariants = kind.invariants.iter().filter(|invariant| covers(&invariant.action, action));
    (invariants.map(|invariant| clause(Source::Invariant, Effect::Block, &invariant.action, &invariant.when)))
        .chain(rules)
        .chain([clause(Source::Default, kind.default, action, &ALWAYS)])
        .collect()
}

impl Clause<'_> {
    pub fn why_not(&self, facts: &Facts, by_campus: bool) -> Option<&'static str> {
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
            Some(state) => {
                (!self.when.states.iter().any(|it| it.eq_ignore_ascii_case(state))).then_some("It is in another state.")
            }
            None => unknown("The question names no state."),
        };
        let is_beyond = (facts.campus.is_some() || by_campus) && !self.reach.includes(facts.campus);
        (self.id.is_some() && self.id != facts.id)
            .then_some("It is for another object.")
            .or(by_owner)
            .or(by_state)
            .or(is_beyond.then_some("Its campus is outside the reach of their role."))
    }

    fn permission(&self, kind: &ResourceType) -> Permission {
        Permission { resource_type: kind.key.clone(), id: self.id.map(str::to_owned), action: self.action.to_owned() }
    }

    fn decision(&self, kind: &ResourceType) -> Decision {
        let rule = in_words(self.effect, self.permission(kind), self.when);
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
        let kind = (state.resource_types.by_key(&permission.resource_type))
            .ok_or(Decision::deny("unknown_type", "No such resource type is declared."))?;
        if !kind.actions.contains(&permission.action) {
            return Err(Decision::deny("unknown_action", "The resource type declares no such action."));
        }
        people::inactive(state, user).map_or(Ok(()), Err)?;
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
        Ok(Self { kind, permission, groups: memberships(state, user, now), campus: campus.transpose()?, owns })
    }

    /// Each clause, with why it does not fit.
    fn tried(&self, resource: &wire::Resource) -> Vec<(Clause<'_>, Option<&'static str>)> {
        let state = resource.state.as_deref().map(str::trim).filter(|state| !state.is_empty());
        let facts = Facts { id: self.permission.id.as_deref(), owns: self.owns, state, campus: self.campus };
        let judged = |clause| {
            let why_not = Clause::why_not(&clause, &facts, self.kind.by_campus);
            (clause, why_not)
        };
        clauses(self.kind, &self.groups, &self.permission.action).into_iter().map(judged).collect()
    }

    fn decide(&self, resource: &wire::Resource) -> Decision {
        let first = self.tried(resource).into_iter().find(|(_, why_not)| why_not.is_none());
        first.map_or(Decision::deny("blocked_by_default", "No rule applies."), |(clause, _)| clause.decision(self.kind))
    }
}

pub fn decide(state: &State, user: UserId, permission: &str, resource: &wire::Resource, now: Timestamp) -> Decision {
    Case::of(state, user, permission, resource, now).map_or_else(|refusal| refusal, |case| case.decide(resource))
}

pub fn trace(state: &State, user: UserId, permission: &str, resource: &wire::Resource, now: Timestamp) -> wire::Trace {
    let case = match Case::of(state, user, permission, resource, now) {
        Ok(case) => case,
        Err(decision) => return wire::Trace { decision, steps: Vec::new() },
    };
    let mut is_decided = false;
    let step = |(clause, why_not): (Clause, Option<&str>)| wire::TraceStep {
        source: match clause.source {
            Source::Invariant => "Invariant".to_owned(),
            Source::Group(group) => group.name.clone(),
            Source::Default => "Default".to_owned(),
        },
        rule: wire::Rule {
            permission: clause.permission(case.kind).to_string(),
            effect: clause.effect,
            when: clause.when.clone(),
        },
        applies: why_not.is_none(),
        decides: why_not.is_none() && !std::mem::replace(&mut is_decided, true),
        why_not: why_not.map(str::to_owned),
    };
    wire::Trace { decision: case.decide(resource), steps: case.tried(resource).into_iter().map(step).collect() }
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
            id: clause.id.map(str::to_owned),
            when: clause.when.clone(),
            campuses,
            or_no_campus,
        }
    };
    let mut clauses: Vec<_> = clauses(case.kind, &case.groups, &case.permission.action).iter().map(to_wire).collect();
    clauses.extend((case.kind.default == Effect::Allow).then(wire::Clause::default));
    wire::Filter { clauses }
}
