//! The attributes of a SAML assertion, as claims.

use std::collections::BTreeMap;

use campuscore_policy::{Result, claims::Claims};
use roxmltree::{Document, Error, Node};
use serde_json::Value;

use super::malformed;

/// The parser recurses, so this is checked before it runs. Real assertions nest about ten deep.
const MAX_DEPTH: usize = 64;
/// On an element and those around it. The parser compares them in pairs, and copies namespaces to each element within.
const MAX_ATTRIBUTES: usize = 96;

pub fn claims(xml: &str) -> Result<Claims> {
    check_shape(xml)?;
    let document = Document::parse(xml).map_err(|error| match error {
        Error::DtdDetected => {
            malformed("The XML has a DOCTYPE. SAML allows none, and entities are never expanded. Remove it.")
        }
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode => {
            malformed("The XML is malformed: it ends too soon. Check that you copied all of it.")
        }
        // The parser's own words quote the text.
        _ => malformed(format!(
            "The XML is malformed at line {}, column {}. Copy it again, unchanged.",
            error.pos().row,
            error.pos().col
        )),
    })?;
    let root = document.root();
    // Text within would be copied once for each element around it.
    for name in ["Attribute", "AttributeValue"] {
        if named(root, name).any(|outer| named(outer, name).nth(1).is_some()) {
            return Err(malformed(format!(
                "The XML has one {name} inside another. Paste it as the identity provider sent it."
            )));
        }
    }
    let scope = match named(root, "Assertion").collect::<Vec<_>>()[..] {
        [assertion] => assertion,
        [] if named(root, "EncryptedAssertion").next().is_some() => {
            return Err(malformed("The assertion is encrypted. Paste it as your service provider decrypts it."));
        }
        [] if named(root, "Attribute").next().is_some() => root,
        [] => {
            return Err(malformed(
                "This XML holds no SAML assertion. Paste the identity provider's response to a login.",
            ));
        }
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

/// Holds the XML to [`MAX_DEPTH`] and [`MAX_ATTRIBUTES`].
fn check_shape(xml: &str) -> Result<()> {
    // For each open element, its attributes and those of the elements around it.
    let (mut rest, mut open) = (xml, Vec::new());
    while let Some((_, tag)) = rest.split_once('<') {
        let opaque = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|it| tag.starts_with(it.0));
        if let Some((start, end)) = opaque {
            rest = tag[start.len()..].split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let (mut quote, mut attributes) = (None, open.last().copied().unwrap_or(0));
        let end = tag.find(|c| {
            quote = match quote {
                None if matches!(c, '"' | '\'') => Some(c),
                open => open.filter(|open| *open != c),
            };
            attributes += usize::from(c == '=' && quote.is_none());
            c == '>' && quote.is_none()
        });
        let (inside, after) = tag.split_at(end.unwrap_or(tag.len()));
        if inside.starts_with('/') {
            open.pop();
        } else if !inside.ends_with('/') {
            open.push(attributes);
        }
        if open.len() > MAX_DEPTH {
            return Err(malformed("The XML nests deeper than any assertion does. Paste the assertion alone."));
        }
        if attributes > MAX_ATTRIBUTES {
            return Err(malformed(
                "An element has more XML attributes and namespaces than any assertion's does. Paste the assertion alone.",
            ));
        }
        rest = after;
    }
    Ok(())
}
