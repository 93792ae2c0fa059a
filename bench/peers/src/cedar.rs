//! The same rules and the same campus in Cedar.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use cedar_policy::{
    Authorizer, Context, Entities, Entity, EntityId, EntityTypeName, EntityUid, Policy, PolicyId, PolicySet, Request,
    RestrictedExpression as Value,
};

use crate::campus::{Answer, CODES, Campus, FOLDERS, Pair, ROLES, USERS};

/// In the order of [`CODES`]. Activity comes last in each, where it is seldom reached, which spares Cedar a fifth policy.
const CONDITIONS: [&str; 4] = [
    "resource.owner == principal && principal.is_active",
    "resource.is_public && principal.is_active",
    "resource.users.contains(principal) && principal.is_active",
    "principal in resource.roles && principal.is_active",
];

pub struct Cedar {
    authorizer: Authorizer,
    policies: PolicySet,
    codes: [(PolicyId, &'static str); 4],
    entities: Entities,
    read: EntityUid,
    users: Vec<EntityUid>,
    folders: Vec<EntityUid>,
}

fn uids(kind: &str, count: u32) -> Result<Vec<EntityUid>> {
    let kind: EntityTypeName = kind.parse()?;
    let uid = |number: u32| EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(number.to_string()));
    Ok((0..count).map(uid).collect())
}

impl Cedar {
    pub fn of(campus: &Campus) -> Result<Self> {
        let codes = CODES.map(|code| (PolicyId::new(code), code));
        let mut policies = PolicySet::new();
        for ((id, _), condition) in codes.iter().zip(CONDITIONS) {
            let text = format!("permit(principal, action, resource) when {{ {condition} }};");
            policies.add(Policy::parse(Some(id.clone()), text)?)?;
        }

        let (users, roles, folders) = (uids("User", USERS)?, uids("Role", ROLES)?, uids("Folder", FOLDERS)?);
        let one = |all: &[EntityUid], number: u32| Value::new_entity_uid(all[number as usize].clone());
        let set = |all: &[EntityUid], numbers: &[u32]| Value::new_set(numbers.iter().map(|number| one(all, *number)));
        let mut entities: Vec<Entity> = roles.iter().cloned().map(Entity::with_uid).collect();
        for (user, uid) in campus.users.iter().zip(&users) {
            let attributes = HashMap::from([("is_active".to_owned(), Value::new_bool(user.is_active))]);
            let parents = user.roles.iter().map(|role| roles[*role as usize].clone()).collect();
            entities.push(Entity::new(uid.clone(), attributes, parents)?);
        }
        for (folder, uid) in campus.folders.iter().zip(&folders) {
            let attributes = HashMap::from([
                ("owner".to_owned(), one(&users, folder.owner)),
                ("is_public".to_owned(), Value::new_bool(folder.is_public)),
                ("users".to_owned(), set(&users, &folder.users)),
                ("roles".to_owned(), set(&roles, &folder.roles)),
            ]);
            entities.push(Entity::new(uid.clone(), attributes, HashSet::new())?);
        }
        let (entities, read) = (Entities::from_entities(entities, None)?, r#"Action::"read""#.parse()?);
        Ok(Self { authorizer: Authorizer::new(), policies, codes, entities, read, users, folders })
    }

    /// Made before the clock starts, so that only Cedar's deciding is timed.
    pub fn request(&self, pair: Pair) -> Result<Request> {
        let (user, folder) = (&self.users[pair.user as usize], &self.folders[pair.folder as usize]);
        Ok(Request::new(user.clone(), self.read.clone(), folder.clone(), Context::empty(), None)?)
    }

    pub fn decide(&self, request: &Request) -> Answer {
        let response = self.authorizer.is_authorized(request, &self.policies, &self.entities);
        let applies = |id| response.diagnostics().reason().any(|reason| reason == id);
        self.codes.iter().find(|(id, _)| applies(id)).map(|(_, code)| *code)
    }
}
