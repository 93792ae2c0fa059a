//! Pasted claims, SAML assertions, and the groups in them.

use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use campuscore_formats::claims::Pasted;
use campuscore_policy::claims::{self, Claims};
use campuscore_shared::providers::{GroupsStatus, Separator};
use serde_json::{Value, json};

use crate::runner::{Target, Turn, refusal};

/// Stands in the samples wherever a live token could.
const SECRET: &str = "s3cr3t";

const ASSERTION: &str = r#"<?xml version="1.0"?>
<p:Response xmlns:p="urn:protocol" xmlns:s="urn:assertion" ID="s3cr3t"><s:Assertion>
<s:Subject><s:NameID>s3cr3t</s:NameID></s:Subject>
<s:AttributeStatement><s:Attribute Name="urn:oid:1.3.6" FriendlyName="groups">
<s:AttributeValue> Arts, Media &amp; Design </s:AttributeValue>
<s:AttributeValue>admins<!-- -->-alumni<![CDATA[<1>]]></s:AttributeValue>
</s:Attribute><s:Attribute Name='roles'><s:AttributeValue>a;b&#44;c</s:AttributeValue></s:Attribute>
</s:AttributeStatement></s:Assertion></p:Response>"#;

const WORDS: &[&str] = &[
    "null",
    "true",
    "[]",
    "{}",
    "[[",
    "{\"value\":",
    "\"groups\":",
    "\"hasgroups\":true,",
    "\"id_token\":",
    "\\u0000",
    "\\ud800",
    "\\\\,",
    "Bearer ",
    "SAMLResponse=",
    "%2B",
    "&",
    "&#0;",
    "&amp;",
    "<!--",
    "-->",
    "<![CDATA[",
    "]]>",
    "<?",
    "?>",
    "<!DOCTYPE a>",
    "<a>",
    "</a>",
    "/>",
    "<s:Assertion/>",
    "<s:EncryptedAssertion/>",
    " xmlns:a=\"b\"",
    SECRET,
];

fn groups_of(claims: &Claims, name: &str, separator: Separator) -> String {
    let found = match claims::groups(claims, name, separator) {
        Ok(found) => found,
        Err(problem) => return refusal(problem),
    };
    assert_eq!(found.status == GroupsStatus::Present, !found.groups.is_empty(), "the status belies the groups");
    // Read as a list, any blank, padded or repeated group would come out differently.
    let listed = json!({ "groups": found.groups });
    let again = claims::groups(listed.as_object().unwrap(), "groups", separator).unwrap();
    assert_eq!(again.groups, found.groups, "the groups are not in their final form");
    format!("{:?}{}", found.status, found.groups.len().min(3))
}

fn check(bytes: &[u8]) -> Result<String, String> {
    let text = String::from_utf8_lossy(bytes);
    let Pasted { format, claims } = campuscore_formats::claims::parse(&text).map_err(|problem| {
        assert!(!problem.detail.contains(SECRET), "the message quotes the paste: {}", problem.detail);
        refusal(problem)
    })?;
    if text.starts_with(['{', '<']) {
        let encoded = campuscore_formats::claims::parse(&BASE64_STANDARD.encode(&*text)).unwrap();
        assert_eq!(encoded.claims, claims, "base64 of the same text reads differently");
    }
    let mut outcome = format.to_owned();
    for name in ["groups", "roles", "access.app.example.edu.roles"] {
        assert!(claims::single(&claims, name).is_none_or(|value| !value.is_empty() && value == value.trim()));
        outcome.extend([Separator::Comma, Separator::Semicolon].map(|separator| groups_of(&claims, name, separator)));
    }
    Ok(outcome)
}

#[test]
fn group_claims() {
    let turn = Turn::take();
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../../../formats/tests/cases/group-claims.json")).unwrap();
    let nested = json!({ "access": { "app.example.edu": { "roles": ["a", { "value": 7 }] } }, "roles": "R\\,D; x" });
    let samples = cases.iter().map(|case| &case["claims"]).chain([&nested]).map(|it| it.to_string().into()).collect();
    turn.fuzz(Target { name: "group-claims", cases: 3000, samples, words: WORDS }, check);
}

#[test]
fn pasted_tokens_and_assertions() {
    let turn = Turn::take();
    let payload = json!({ "sub": SECRET, "groups": ["staff", "R&D"] }).to_string();
    let jwt = format!("e30.{}.{SECRET}", BASE64_URL_SAFE_NO_PAD.encode(&payload));
    let posted = format!("RelayState=x&SAMLResponse={}", BASE64_STANDARD.encode(ASSERTION).replace('+', "%2B"));
    let (header, answer) = (format!("Authorization: Bearer {jwt}\r\n"), json!({ "id_token": jwt }).to_string());
    let samples = [ASSERTION, ASSERTION, ASSERTION, &payload, &jwt, &posted, &header, &answer].map(Vec::from).to_vec();
    turn.fuzz(Target { name: "pasted", cases: 3000, samples, words: WORDS }, check);
}

#[test]
fn malformed_xml_is_not_quoted() {
    let turn = Turn::take();
    for xml in ["<a></s3cr3t>", "<s3cr3t:a/>", "<a>&s3cr3t;</a>", "<a s3cr3t='' s3cr3t=''/>"] {
        turn.within_memory(xml.as_bytes(), check).unwrap_err();
    }
}

#[test]
fn nested_attributes_do_not_multiply_their_text() {
    let (turn, nest) = (Turn::take(), |open: &str, text: &str, close: &str| open.repeat(30) + text + &close.repeat(30));
    let values = nest("<AttributeValue>", &"x".repeat(100_000), "</AttributeValue>");
    let xml = nest("<Attribute Name='a' AttributeName='b' FriendlyName='c'>", &values, "</Attribute>");
    turn.within_memory(xml.as_bytes(), check).unwrap_err();
}

#[test]
fn namespaces_are_not_copied_to_every_element_without_limit() {
    let turn = Turn::take();
    let declared: String = (0..200).map(|number| format!(" xmlns:n{number}='u'")).collect();
    let xml = format!("<Assertion{declared}>{}</Assertion>", "<a xmlns:b='u'/>".repeat(100));
    turn.within_memory(xml.as_bytes(), check).unwrap_err();
}
