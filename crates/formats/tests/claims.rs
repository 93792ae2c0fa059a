//! Groups out of claims, in every form that they are pasted.

#![cfg(test)]

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use campuscore_policy::claims;
use campuscore_shared::providers::Separator;
use serde_json::{Value, json};

fn groups(text: &str, claim: &str, separator: Separator) -> Value {
    json!(claims::groups(&campuscore_formats::claims::parse(text).unwrap().claims, claim, separator).unwrap())
}

#[test]
fn every_case_holds_as_json_as_a_jwt_and_as_base64() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("cases/group-claims.json")).unwrap();
    for case in cases {
        let claim = case["claim"].as_str().unwrap_or("groups");
        let separator = serde_json::from_value(case["separator"].clone()).unwrap_or_default();
        let text = case["claims"].to_string();
        let jwt = format!("e30.{}.c2ln", URL_SAFE_NO_PAD.encode(&text));
        let header = format!("Authorization: Bearer {}\r\n  {}\r\n", &jwt[..10], &jwt[10..]);
        let fenced = format!("```json\n{text}\n```\n");
        for pasted in [STANDARD.encode(&text), json!({"id_token": jwt}).to_string(), text, jwt, header, fenced] {
            assert_eq!(groups(&pasted, claim, separator), case["expect"], "{}", case["why"]);
        }
    }
}

#[test]
fn their_kind() {
    for (claims, claim, status, expected) in [
        (json!({"groups": null}), "groups", "empty", json!([])),
        (json!({"groups": " , "}), "groups", "empty", json!([])),
        (json!({"groups": "R\\,D, staff"}), "groups", "present", json!(["R,D", "staff"])),
        (json!({"groups": "CAMPUS\\advisors"}), "groups", "present", json!(["CAMPUS\\advisors"])),
        (json!({"groups": [{"value": 7}, "a"]}), "groups", "present", json!(["7", "a"])),
        (
            json!({"access": {"app.example.edu": {"roles": ["a"]}}}),
            "access.app.example.edu.roles",
            "present",
            json!(["a"]),
        ),
        (json!({"groups": ["some"], "hasgroups": "true"}), "groups", "overage", json!([])),
        (json!({"hasgroups": ["True"]}), "groups", "overage", json!([])),
        (json!({"roles": ["a"], "_claim_names": {"groups": "src1"}}), "roles", "present", json!(["a"])),
    ] {
        assert_eq!(
            groups(&claims.to_string(), claim, Separator::Comma),
            json!({"status": status, "groups": expected}),
            "{claims}"
        );
    }
    for unreadable in [json!(true), json!({}), json!(["staff", {"kind": "x"}]), json!([["staff"]])] {
        let claims = json!({"groups": unreadable});
        assert!(claims::groups(claims.as_object().unwrap(), "groups", Separator::Comma).is_err());
    }
}

const ASSERTION: &str = r#"<?xml version="1.0"?>
<p:Response xmlns:p="urn:oasis:names:tc:SAML:2.0:protocol" xmlns:s="urn:oasis:names:tc:SAML:2.0:assertion"><s:Assertion>
  <s:Subject><s:NameID>abc123</s:NameID></s:Subject>
  <s:AttributeStatement><s:Attribute Name="urn:oid:1.3.6.1.4.1.5923.1.5.1.1" FriendlyName="groups">
    <s:AttributeValue> Arts, Media &amp; Design </s:AttributeValue>
    <s:AttributeValue>admins<!-- -->-alumni</s:AttributeValue>
  </s:Attribute></s:AttributeStatement>
</s:Assertion></p:Response>"#;

#[test]
fn a_saml_assertion_reads_as_xml_base64_or_a_form_post() {
    let encoded = STANDARD.encode(ASSERTION);
    let posted = format!("RelayState=x&SAMLResponse={}", encoded.replace('+', "%2B").replace('=', "%3D"));
    for pasted in [ASSERTION, &encoded, &posted] {
        for claim in ["groups", "urn:oid:1.3.6.1.4.1.5923.1.5.1.1"] {
            assert_eq!(
                groups(pasted, claim, Separator::Comma)["groups"],
                json!(["Arts, Media & Design", "admins-alumni"])
            );
        }
    }
    assert_eq!(campuscore_formats::claims::parse(ASSERTION).unwrap().claims["sub"], "abc123");
}

#[test]
fn a_malformed_paste_names_its_cause() {
    let entities = r#"<!DOCTYPE a [<!ENTITY x "boom">]><Assertion>&x;</Assertion>"#;
    let disguised_depth = r#"<a b="/>"><!-- </a> -->"#.repeat(20_000);
    for (pasted, cause) in [
        ("  ", "Paste claims"),
        ("{\"groups\": [", "JSON is malformed"),
        ("[1]", "must be an object"),
        ("e30.e30", "three parts"),
        ("e30.!!.e30", "not base64"),
        ("a.b.c.d.e", "encrypted JWT"),
        ("hello there", "not JSON"),
        ("// copied\n{\"email\": \"a@example.edu\"}", "stands above"),
        (entities, "DOCTYPE"),
        ("<Assertion>", "XML is malformed"),
        ("<html/>", "no SAML assertion"),
        ("<R><EncryptedAssertion/></R>", "encrypted"),
        (&disguised_depth, "nests deeper"),
        (&"[".repeat(100_000), "recursion limit"),
        (&"x".repeat(1_000_001), "more than 1 MB"),
    ] {
        let problem = campuscore_formats::claims::parse(pasted).unwrap_err();
        assert!(problem.detail.contains(cause), "{cause}: {problem}");
    }
}
