//! The attributes of a SAML assertion, as claims.

use std::collections::BTreeMap;

use roxmltree::{Document, Error, Node};
use serde_json::Value;

use super::{Claims, pasted::malformed};
use crate::Result;

/// The parser recurses, so this is checked before it runs. Real assertions nest about ten deep.
const MAX_DEPTH: usize = 64;

pub fn claims(xml: &str) -> Result<Claims> {
    if depth(xml) > MAX_DEPTH {
        return Err(malformed("The XML nests deeper than any assertion does."));
    }
    let document = Document::parse(xml).map_err(|error| match error {
        Error::DtdDetected => malformed("The XML has a DOCTYPE. SAML allows none, and entities are never expanded."),
        _ => malformed(format!("The XML is malformed: {error}.")),
    })?;
    let root = document.root();
    let scope = match named(root, "Assertion").collect::<Vec<_>>()[..] {
        [assertion] => assertion,
        [] if named(root, "EncryptedAssertion").next().is_some() => {
            return Err(malformed("The assertion is encrypted. Paste it as your service provider decrypts it."));
        }
        [] if named(root, "Attribute").next().is_some() => root,
        [] => return Err(malformed("This XML holds no SAML assertion.")),
        _ => return Err(malformed("This XML holds several assertions. Paste one.")),
    };

    let mut attributes: BTreeMap<&str, Vec<Value>> = BTreeMap::new();
    for attribute in named(scope, "Attribute") {
        let mut names: Vec<&str> =
            ["Name", "AttributeName", "FriendlyName"].iter().filter_map(|name| attribute.attribute(*name)).collect();
        names.dedup();
        for name in names {
            attributes.entry(name).or_default().extend(named(attribute, "AttributeValue").map(text));
        }
    }
    let claim = |(name, mut values): (&str, Vec<Value>)| {
        (name.to_owned(), if values.len() == 1 { values.remove(0) } else { Value::Array(values) })
    };
    let mut claims: Claims = attributes.into_iter().map(claim).collect();
    if let Some(name_id) = named(scope, "Subject").flat_map(|subject| named(subject, "NameID")).next() {
        claims.entry("sub").or_insert(text(name_id));
    }
    Ok(claims)
}

fn named<'a, 'x>(scope: Node<'a, 'x>, name: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    scope.descendants().filter(move |node| node.is_element() && node.tag_name().name() == name)
}

/// All of an element's text. Taking only the first piece would let a comment cut `admins<!-- -->-alumni` short.
fn text(element: Node) -> Value {
    element.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect::<String>().trim().into()
}

/// How deep the elements nest.
fn depth(xml: &str) -> usize {
    let (mut rest, mut depth, mut deepest) = (xml, 0_usize, 0);
    while let Some((_, tag)) = rest.split_once('<') {
        let opaque = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|it| tag.starts_with(it.0));
        if let Some((start, end)) = opaque {
            rest = tag[start.len()..].split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let end = tag.find(|c| {
            quote = match quote {
                None if matches!(c, '"' | '\'') => Some(c),
                open => open.filter(|open| *open != c),
            };
            c == '>' && quote.is_none()
        });
        let (inside, after) = tag.split_at(end.unwrap_or(tag.len()));
        if inside.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !inside.ends_with('/') {
            depth += 1;
        }
        (rest, deepest) = (after, deepest.max(depth));
    }
    deepest
}
