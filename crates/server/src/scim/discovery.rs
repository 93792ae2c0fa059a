//! How the server describes itself: `/ServiceProviderConfig`, `/ResourceTypes` and `/Schemas`.

use campuscore_shared::Problem;
use serde_json::{Value, json};

use super::{
    query::MAX_RESULTS,
    schema::{self, Attribute, ENTERPRISE, GROUP, Resource, Type, USER, Use},
};
use crate::Result;

pub const ROUTES: [&str; 3] = ["ServiceProviderConfig", "ResourceTypes", "Schemas"];

fn described(kind: &str, location: String, mut resource: Value) -> Value {
    resource["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    resource["meta"] = json!({"resourceType": kind, "location": location});
    resource
}

fn attribute(it: &Attribute) -> Value {
    let kind = match it.kind {
        Type::Text | Type::Id => "string",
        Type::Flag => "boolean",
        Type::Time => "dateTime",
        Type::Reference(_) => "reference",
        Type::Complex | Type::Many => "complex",
    };
    let mut described = json!({
        "name": it.name,
        "type": kind,
        "multiValued": it.kind == Type::Many,
        "required": it.usage == Use::Required,
        "caseExact": matches!(it.kind, Type::Id | Type::Reference(_)),
        "mutability": if it.usage == Use::ReadOnly { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if it.usage == Use::Required { "server" } else { "none" },
    });
    match it.kind {
        Type::Reference(target) => described["referenceTypes"] = json!([target]),
        Type::Complex | Type::Many => described["subAttributes"] = it.parts.iter().map(attribute).collect(),
        _ => {}
    }
    described
}

fn schemas(base: &str) -> Vec<Value> {
    let extension = schema::named(USER.attributes, ENTERPRISE).map(|it| (ENTERPRISE, "EnterpriseUser", it.parts));
    let describe = |(id, name, attributes): (&str, &str, &[Attribute])| {
        let attributes: Value = attributes.iter().filter(|it| it.name != ENTERPRISE).map(attribute).collect();
        described("Schema", format!("{base}/Schemas/{id}"), json!({"id": id, "name": name, "attributes": attributes}))
    };
    [USER, GROUP].map(|it| (it.urn, it.name, it.attributes)).into_iter().chain(extension).map(describe).collect()
}

fn resource_type(base: &str, it: &Resource) -> Value {
    let mut resource = json!({"id": it.name, "name": it.name, "endpoint": it.endpoint, "schema": it.urn});
    if schema::named(it.attributes, ENTERPRISE).is_some() {
        resource["schemaExtensions"] = json!([{"schema": ENTERPRISE, "required": false}]);
    }
    described("ResourceType", format!("{base}/ResourceTypes/{}", it.name), resource)
}

fn configuration(base: &str) -> Value {
    let configuration = json!({
        "patch": {"supported": true},
        "filter": {"supported": true, "maxResults": MAX_RESULTS},
        "bulk": {"supported": false, "maxOperations": 0, "maxPayloadSize": 0},
        "changePassword": {"supported": false},
        "sort": {"supported": false},
        "etag": {"supported": false},
        "authenticationSchemes": [{
            "type": "oauthbearertoken",
            "name": "Service key",
            "description": "A key of the scope provision, as a bearer token.",
            "primary": true,
        }],
    });
    described("ServiceProviderConfig", format!("{base}/ServiceProviderConfig"), configuration)
}

/// What one of [`ROUTES`] answers, or the one of its items that has this id.
pub fn get(base: &str, route: &str, id: Option<&str>) -> Result<Value> {
    let all = match route {
        "Schemas" => schemas(base),
        "ResourceTypes" => [USER, GROUP].iter().map(|resource| resource_type(base, resource)).collect(),
        _ if id.is_none() => return Ok(configuration(base)),
        _ => Vec::new(),
    };
    match id {
        None => Ok(super::list_response(all.len(), 1, all)),
        Some(id) => {
            all.into_iter().find(|item| item["id"] == id).ok_or_else(|| Problem::not_found("Nothing here has this id."))
        }
    }
}
