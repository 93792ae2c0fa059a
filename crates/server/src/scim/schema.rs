//! The attributes of users and groups, finding one by its path, and checking a value for it.

use campuscore_policy::text::{self, excerpt};
use serde_json::Value;

use super::{Fault, Object};
use crate::Result;

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
const MAX_CHARS: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Text,
    /// Text that is compared with its case.
    Id,
    Flag,
    Time,
    /// A link to a resource of this type.
    Reference(&'static str),
    Complex,
    /// Any number of complex values.
    Many,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Optional,
    Required,
    ReadOnly,
}

pub struct Attribute {
    pub name: &'static str,
    pub kind: Type,
    pub usage: Use,
    pub parts: &'static [Attribute],
}

const fn simple(name: &'static str, kind: Type, usage: Use) -> Attribute {
    Attribute { name, kind, usage, parts: &[] }
}

const fn optional(name: &'static str) -> Attribute {
    simple(name, Type::Text, Use::Optional)
}

const fn complex(name: &'static str, kind: Type, usage: Use, parts: &'static [Attribute]) -> Attribute {
    Attribute { name, kind, usage, parts }
}

/// Those of every resource, which no schema lists.
const COMMON: &[Attribute] = &[
    simple("id", Type::Id, Use::ReadOnly),
    simple("externalId", Type::Id, Use::Optional),
    simple("schemas", Type::Text, Use::ReadOnly),
    complex(
        "meta",
        Type::Complex,
        Use::ReadOnly,
        &[
            simple("resourceType", Type::Id, Use::ReadOnly),
            simple("created", Type::Time, Use::ReadOnly),
            simple("lastModified", Type::Time, Use::ReadOnly),
            simple("location", Type::Id, Use::ReadOnly),
        ],
    ),
];

pub struct Resource {
    pub name: &'static str,
    pub endpoint: &'static str,
    pub urn: &'static str,
    /// An extension is a complex attribute whose name is its URN.
    pub attributes: &'static [Attribute],
    /// What the standard has beside those, with spaces between the names.
    dropped: &'static str,
}

pub const USER: &Resource = &Resource {
    name: "User",
    endpoint: "/Users",
    urn: "urn:ietf:params:scim:schemas:core:2.0:User",
    attributes: &[
        simple("userName", Type::Text, Use::Required),
        simple("active", Type::Flag, Use::Optional),
        optional("displayName"),
        complex(
            "name",
            Type::Complex,
            Use::Optional,
            &[optional("formatted"), optional("givenName"), optional("familyName")],
        ),
        complex(
            "emails",
            Type::Many,
            Use::Optional,
            &[optional("value"), optional("type"), simple("primary", Type::Flag, Use::Optional)],
        ),
        complex(
            "groups",
            Type::Many,
            Use::ReadOnly,
            &[
                simple("value", Type::Id, Use::ReadOnly),
                simple("$ref", Type::Reference("Group"), Use::ReadOnly),
                simple("display", Type::Text, Use::ReadOnly),
            ],
        ),
        complex(ENTERPRISE, Type::Complex, Use::Optional, &[optional("employeeNumber"), optional("department")]),
    ],
    dropped: "nickName profileUrl title userType preferredLanguage locale timezone password phoneNumbers ims photos \
              addresses entitlements roles x509Certificates manager",
};

pub const GROUP: &Resource = &Resource {
    name: "Group",
    endpoint: "/Groups",
    urn: "urn:ietf:params:scim:schemas:core:2.0:Group",
    attributes: &[
        simple("displayName", Type::Text, Use::Required),
        complex(
            "members",
            Type::Many,
            Use::Optional,
            &[simple("value", Type::Id, Use::Optional), simple("$ref", Type::Reference("User"), Use::Optional)],
        ),
    ],
    dropped: "description",
};

/// An attribute, or a part of one.
#[derive(Clone, Copy)]
pub struct Path {
    pub attribute: &'static Attribute,
    pub part: Option<&'static Attribute>,
}

fn after<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    text.split_at_checked(start.len()).filter(|(own, _)| own.eq_ignore_ascii_case(start)).map(|(_, rest)| rest)
}

pub fn named(among: &'static [Attribute], name: &str) -> Option<&'static Attribute> {
    among.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name))
}

impl Resource {
    /// Finds `name.givenName`, with or without its schema's URN. `None` is for an attribute that is not kept.
    pub fn path(&self, text: &str, fault: Fault) -> Result<Option<Path>> {
        let own = after(text, self.urn).and_then(|rest| rest.strip_prefix(':')).unwrap_or(text);
        // Dropping one of these, under a URN that is a little off, would leave someone in.
        let last = own.rsplit([':', '.']).next().unwrap_or_default();
        if after(own, "urn:").is_some()
            && (after(own, self.urn).is_some() || ["active", "members"].iter().any(|it| it.eq_ignore_ascii_case(last)))
        {
            return Err(fault.of(format!("“{}” is not read. Write the attribute's name alone.", excerpt(text))));
        }
        let extension = after(own, ENTERPRISE).filter(|rest| rest.is_empty() || rest.starts_with(':'));
        let (name, part) = match (extension, own.split_once('.')) {
            (Some(rest), _) => (ENTERPRISE, rest.strip_prefix(':')),
            (None, _) if after(own, "urn:").is_some() => return Ok(None),
            (None, Some((name, part))) => (name, Some(part)),
            (None, None) => (own, None),
        };
        let in_extension = named(self.attributes, ENTERPRISE)
            .and_then(|it| Some(Path { attribute: it, part: Some(named(it.parts, own)?) }));
        match (named(self.attributes, name).or(named(COMMON, name)), part) {
            (Some(attribute), None) => Ok(Some(Path { attribute, part: None })),
            (Some(attribute), Some(part)) if !attribute.parts.is_empty() => {
                Ok(named(attribute.parts, part).map(|part| Path { attribute, part: Some(part) }))
            }
            (None, _) if in_extension.is_some() => Ok(in_extension),
            (None, _) if self.dropped.split_whitespace().any(|dropped| dropped.eq_ignore_ascii_case(name)) => Ok(None),
            _ => Err(fault.of(format!("A {} has no attribute “{}”. See /Schemas.", self.name, excerpt(text)))),
        }
    }
}

impl Attribute {
    fn wrong(&self, kind: &str) -> campuscore_shared::Problem {
        Fault::Value.of(format!("{} must be {kind}.", self.name))
    }

    /// A value for a simple attribute, as it is kept. Entra writes a flag as "False", and may wrap a value in a list.
    pub fn simple_value(&self, value: &Value) -> Result<Value> {
        match (self.kind, value) {
            (_, Value::Array(list)) if list.len() == 1 => self.simple_value(list[0].get("value").unwrap_or(&list[0])),
            (_, Value::Null) | (Type::Flag, Value::Bool(_)) => Ok(value.clone()),
            (Type::Flag, _) => {
                let flag = value.as_str().and_then(|text| text.to_ascii_lowercase().parse().ok());
                flag.map(Value::Bool).ok_or_else(|| self.wrong("true or false"))
            }
            (_, Value::String(text)) if text.trim().is_empty() => Ok(Value::Null),
            (_, Value::String(text)) => text::exact(self.name, text, MAX_CHARS)
                .map(Value::String)
                .map_err(|_| self.wrong("one line of at most 512 characters")),
            (_, Value::Number(number)) if number.is_u64() => Ok(number.to_string().into()),
            _ => Err(self.wrong("a string")),
        }
    }

    /// Sets those of this attribute's parts that the value has, and removes those that it has as null.
    pub fn merge(&self, into: &mut Object, value: &Value) -> Result<()> {
        let given = value
            .as_object()
            .ok_or_else(|| self.wrong(if self.kind == Type::Many { "a list of objects" } else { "an object" }))?;
        // In SCIM 1.1 that removes a value, and ignoring it would add one.
        if super::field(given, "operation").is_some() {
            return Err(Fault::Syntax.of("“operation” belongs to SCIM 1.1. Send a PATCH whose op is remove."));
        }
        for (part, value) in given.iter().filter_map(|(name, value)| Some((named(self.parts, name)?, value))) {
            set(into, part.name, part.simple_value(value)?);
        }
        Ok(())
    }

    /// The values for an attribute that has many. One alone need not be in a list.
    pub fn values(&self, value: &Value) -> Result<Vec<Object>> {
        let list = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let read = |value| {
            let mut object = Object::new();
            self.merge(&mut object, value).map(|()| object)
        };
        list.iter().filter(|value| !value.is_null()).map(read).collect()
    }
}

/// Null, and an empty list or object, are the same as no value.
pub fn set(object: &mut Object, name: &str, value: Value) {
    match value.is_null()
        || value.as_array().is_some_and(Vec::is_empty)
        || value.as_object().is_some_and(Object::is_empty)
    {
        true => object.remove(name),
        false => object.insert(name.to_owned(), value),
    };
}
