//! The operations of a PATCH. A POST or a PUT is read as one that replaces each attribute of an empty resource.

use campuscore_policy::text::excerpt;
use serde_json::Value;

use super::{
    Fault, Object, field,
    filter::{Filter, Scope},
    schema::{self, Attribute, Path, Resource, Type, Use},
};
use crate::Result;

const MAX_VALUES: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Add,
    Replace,
    Remove,
}

/// One operation on one attribute that is kept.
pub struct Operation<'a> {
    pub verb: Verb,
    pub path: Path,
    /// Which of the attribute's values.
    pub filter: Option<Filter>,
    pub value: &'a Value,
}

fn operation<'a>(
    resource: &Resource,
    verb: Verb,
    text: &str,
    value: &'a Value,
    fault: Fault,
) -> Result<Option<Operation<'a>>> {
    let bracketed =
        text.split_once('[').map(|(name, rest)| rest.rsplit_once(']').map(|(filter, part)| (name, filter, part)));
    let (name, filter) = match bracketed {
        None => (text.to_owned(), None),
        Some(Some((name, filter, part))) if part.is_empty() || part.starts_with('.') => {
            (format!("{name}{part}"), Some(filter))
        }
        Some(_) => return Err(fault.of(format!("The path “{}” cannot be read.", excerpt(text)))),
    };
    let Some(path) = resource.path(name.trim(), fault)? else { return Ok(None) };
    if filter.is_some() && path.attribute.kind != Type::Many {
        return Err(fault.of(format!("{} has one value, and takes no filter.", path.attribute.name)));
    }
    let filter = filter.map(|filter| Filter::parse(filter, Scope::Values(path.attribute))).transpose()?;
    Ok(Some(Operation { verb, path, filter, value }))
}

/// An operation for each attribute of an object. Clients echo those that are read-only, which are left out.
fn of_each<'a>(resource: &Resource, verb: Verb, object: &'a Object, fault: Fault) -> Result<Vec<Operation<'a>>> {
    super::require_distinct(object)?;
    let mut operations = Vec::new();
    for (name, value) in object {
        match value.as_object().filter(|_| name.eq_ignore_ascii_case(resource.urn)) {
            Some(inner) => operations.extend(of_each(resource, verb, inner, fault)?),
            None => operations.extend(operation(resource, verb, name, value, fault)?),
        }
    }
    operations.retain(|operation| operation.path.attribute.usage != Use::ReadOnly);
    Ok(operations)
}

pub fn of_resource<'a>(resource: &Resource, body: &'a Object) -> Result<Vec<Operation<'a>>> {
    let mut operations = of_each(resource, Verb::Replace, body, Fault::Syntax)?;
    operations.retain(|operation| !operation.value.is_null());
    Ok(operations)
}

pub fn of_patch<'a>(resource: &Resource, body: &'a Object) -> Result<Vec<Operation<'a>>> {
    let listed = field(body, "Operations").and_then(Value::as_array).filter(|list| !list.is_empty());
    let mut operations = Vec::new();
    for given in listed.ok_or_else(|| Fault::Syntax.of("A PATCH needs a list of Operations."))? {
        let given = given.as_object().ok_or_else(|| Fault::Syntax.of("Each operation is an object."))?;
        let verb = match field(given, "op").and_then(Value::as_str).map(str::to_ascii_lowercase).as_deref() {
            Some("add") => Verb::Add,
            Some("replace") => Verb::Replace,
            Some("remove") => Verb::Remove,
            _ => return Err(Fault::Syntax.of("An op is add, replace or remove.")),
        };
        if verb != Verb::Remove && !given.keys().any(|name| name.eq_ignore_ascii_case("value")) {
            return Err(Fault::Value.of("An add or a replace needs a value."));
        }
        let value = field(given, "value").unwrap_or(&Value::Null);
        match (
            field(given, "path")
                .filter(|path| *path != "" && !path.as_str().is_some_and(|it| it.eq_ignore_ascii_case(resource.urn))),
            value,
        ) {
            (Some(Value::String(path)), _) => match operation(resource, verb, path, value, Fault::Path)? {
                Some(it) if it.path.attribute.usage == Use::ReadOnly => {
                    return Err(Fault::Mutability.of(format!("{} is read-only.", it.path.attribute.name)));
                }
                operation => operations.extend(operation),
            },
            (Some(_), _) => return Err(Fault::Path.of("A path is a string.")),
            (None, _) if verb == Verb::Remove => return Err(Fault::NoTarget.of("A remove needs a path.")),
            (None, Value::Object(object)) => operations.extend(of_each(resource, verb, object, Fault::Path)?),
            (None, _) => return Err(Fault::Value.of("Without a path, the value is an object of attributes.")),
        }
    }
    Ok(operations)
}

impl Operation<'_> {
    fn simple_value(&self, attribute: &Attribute) -> Result<Value> {
        if self.verb == Verb::Remove { Ok(Value::Null) } else { attribute.simple_value(self.value) }
    }

    /// Changes one complex value.
    fn edit(&self, object: &mut Object) -> Result<()> {
        match self.path.part {
            Some(part) => schema::set(object, part.name, self.simple_value(part)?),
            None if self.verb == Verb::Remove || self.value.is_null() => object.clear(),
            None => self.path.attribute.merge(object, self.value)?,
        }
        Ok(())
    }

    pub fn apply(&self, document: &mut Object) -> Result<()> {
        let (attribute, old) = (self.path.attribute, document.remove(self.path.attribute.name));
        let new = match attribute.kind {
            Type::Many => self.edit_many(old.map_or(Ok(Vec::new()), |old| attribute.values(&old))?)?.into(),
            Type::Complex => {
                let mut object = if let Some(Value::Object(object)) = old { object } else { Object::new() };
                self.edit(&mut object).map(|()| object.into())?
            }
            _ => self.simple_value(attribute)?,
        };
        match (attribute.usage, &new, self.verb) {
            (Use::Required, _, Verb::Remove) => {
                Err(Fault::Mutability.of(format!("{} cannot be removed.", attribute.name)))
            }
            (Use::Required, Value::Null, _) => Err(Fault::Value.of(format!("{} cannot be empty.", attribute.name))),
            _ => {
                schema::set(document, attribute.name, new);
                Ok(())
            }
        }
    }

    fn edit_many(&self, mut values: Vec<Object>) -> Result<Vec<Object>> {
        let (attribute, is_primary) =
            (self.path.attribute, |value: &Object| value.get("primary") == Some(&Value::Bool(true)));
        let old_primary = values.iter().find(|value| is_primary(value)).cloned();
        if self.filter.is_none() && self.path.part.is_none() {
            let given = attribute.values(self.value)?;
            let is_given = |old: &Object| {
                given.iter().any(|new| {
                    new.get("value") == old.get("value")
                        && new.get("type").is_none_or(|kind| old.get("type") == Some(kind))
                })
            };
            let clears = self.verb == Verb::Replace || (self.verb == Verb::Remove && self.value.is_null());
            values.retain(|old| !clears && !is_given(old));
            values.extend(given.iter().filter(|_| self.verb != Verb::Remove).cloned());
        } else {
            let is_meant = |value: &Object| self.filter.as_ref().is_none_or(|filter| filter.passes(value));
            if self.verb != Verb::Remove && !values.iter().any(is_meant) {
                // Entra sets emails[type eq "work"].value whether or not there is one yet.
                let stated = self
                    .filter
                    .iter()
                    .flat_map(Filter::equalities)
                    .map(|(name, value)| (name.to_owned(), value.clone()));
                let new = Some(stated.collect())
                    .filter(is_meant)
                    .ok_or_else(|| Fault::NoTarget.of("No value passes the filter."))?;
                values.extend(attribute.values(&Value::Object(new))?);
            }
            values.iter_mut().filter(|value| is_meant(value)).try_for_each(|value| self.edit(value))?;
        }
        values.retain(|value| !value.is_empty());
        if values.iter().filter(|value| is_primary(value)).count() > 1 {
            values
                .iter_mut()
                .filter(|value| Some(&**value) == old_primary.as_ref())
                .for_each(|value| value["primary"] = false.into());
        }
        if values.len() > MAX_VALUES {
            Err(Fault::Value.of(format!("{} has at most 20 values.", attribute.name)))
        } else {
            Ok(values)
        }
    }
}
