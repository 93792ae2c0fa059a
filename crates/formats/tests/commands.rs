//! Corners of the commands that random histories seldom reach.

#![cfg(test)]

use campuscore_formats::{config, features, folders};
use campuscore_policy::{
    Actor, Authority, Draft, Plan, Result, State, Viewer, campuses, impact, logins, mappings, people, reviews, support,
    tenants, undo,
};
use campuscore_shared::{
    Action, Timestamp,
    config::ApplyOptions,
    impact::{Direction, WriteOptions},
    providers::ProviderSettings,
    tenants::NewTenant,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const NOW: Timestamp = Timestamp(0);

fn body<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

struct Tenant(State);

impl Tenant {
    /// With the provider `idp`, these sections of a configuration file, and these rows of `email,roles,campus`.
    fn with(sections: &str, rows: &str) -> Self {
        let mut tenant = Self(State::default());
        let new: NewTenant = body(json!({"slug": "t", "name": "T", "admin_email": "admin@example.edu"}));
        let found = |draft: &mut Draft| {
            tenants::create(draft, &new, &State::default())?;
            let provider = ProviderSettings { name: "IdP".into(), ..ProviderSettings::default() };
            campuscore_policy::providers::put(draft, "idp", &provider)?;
            config::apply(draft, format!("version = 1\n{sections}").as_bytes(), &ApplyOptions::default())?;
            campuscore_formats::people::import(draft, format!("email,roles,campus\n{rows}\n").as_bytes())
        };
        tenant.write(Actor::System, found).unwrap();
        tenant
    }

    fn write<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) -> Result<Plan> {
        let mut draft = Draft::new(&self.0, Authority::of(&self.0, actor, NOW), NOW);
        command(&mut draft)?;
        draft.finish().inspect(|plan| self.0 = plan.after.clone())
    }

    /// The code with which the command is refused, if it is.
    fn refusal<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) -> Option<String> {
        self.write(actor, command).err().map(|problem| problem.code)
    }
}

#[test]
fn an_unverified_email_claims_no_account_however_the_flag_is_spelled() {
    let refusal = |flag: &Value| {
        let claims = body(json!({"sub": "s", "email": "ada@example.edu", "email_verified": flag}));
        Tenant::with("", "ada@example.edu,registrar,all")
            .refusal(Actor::System, |it| logins::log_in(it, "idp", &claims))
    };
    for flag in
        body::<Vec<Value>>(json!([false, "false", "False", 0, "0", ["false"], [false], [true, false], "pending"]))
    {
        assert_eq!(refusal(&flag).as_deref(), Some("email_unverified"), "{flag}");
    }
    for flag in body::<Vec<Value>>(json!([true, "True", 1, ["true"], null, "", []])) {
        assert_eq!(refusal(&flag), None, "{flag}");
    }
}

#[test]
fn a_subject_that_json_would_round_is_nobodys() {
    let log_in = |subject: &str| {
        let claims = serde_json::from_str(&format!(r#"{{"sub": {subject}, "email": "ada@example.edu"}}"#)).unwrap();
        Tenant::with("", "").refusal(Actor::System, |draft| logins::log_in(draft, "idp", &claims))
    };
    assert_eq!(log_in("110169484474386276334").as_deref(), Some("missing_claim"));
    assert_eq!([log_in("\"110169484474386276334\""), log_in("11016948447438627633")], [None, None]);
}

#[test]
fn the_first_and_the_last_campus_preview_the_permissions_that_they_move() {
    let sections = "resource_type = [{ key = 'app.doc', actions = ['view'] }]\n\
        group = [{ slug = 'g', roles = ['staff'], rules = [{ permission = 'app.doc.view', effect = 'allow' }] }]";
    let mut tenant = Tenant::with(sections, "ada@example.edu,staff,");
    let added = tenant.write(Actor::System, |it| campuses::create(it, &body(json!({"slug": "north", "name": "N"}))));
    let deleted = tenant.write(Actor::System, |draft| campuses::delete(draft, "north"));
    for (plan, direction) in [(added, Direction::Lose), (deleted, Direction::Gain)] {
        let groups = impact::of(&plan.unwrap(), &WriteOptions::default()).groups;
        let told: Vec<_> =
            groups.iter().map(|it| (it.direction, &*it.targets[0].key, &*it.people.named[0].key)).collect();
        assert_eq!(told, [(direction, "app.doc.view", "ada@example.edu")]);
    }
}

#[test]
fn a_campus_admin_who_is_no_reviewer_decides_only_where_they_administer() {
    let sections = "campus = [{ slug = 'north', name = 'N' }, { slug = 'south', name = 'S' }]\n\
        folder = [{ key = 'n', campus = 'north', is_public = true }, { key = 's', campus = 'south', is_public = true }]";
    let mut tenant = Tenant::with(sections, "bo@example.edu,institution_admin,north\nbo@example.edu,registrar,south");
    let new = json!({"name": "R", "folders": ["n", "s"], "reviewers": ["admin@example.edu"], "due_at": NOW + 1});
    tenant.write(Actor::System, |draft| reviews::create(draft, &body(new))).unwrap();
    let bo = Actor::User(people::lookup(&tenant.0, "bo@example.edu").unwrap().id);
    let authority = Authority::of(&tenant.0, bo, NOW);
    let items =
        reviews::list_items(&Viewer::new(&tenant.0, &authority, NOW), "1", &Default::default(), &Default::default());
    let decide = |id: &str| body(json!({"items": [id], "verdict": "keep"}));
    let outcomes: Vec<_> = (items.unwrap().items.into_iter())
        .map(|item| {
            (item.refusal.is_some(), tenant.refusal(bo, |draft| reviews::decide(draft, "1", &decide(&item.id))))
        })
        .collect();
    assert_eq!(outcomes, [(false, None), (true, Some("not_a_reviewer".to_owned()))]);
}

#[test]
fn read_only_emergency_access_takes_nothing_from_a_full_grant() {
    let (mut tenant, vendor) = (Tenant::with("", ""), Actor::Vendor(1.into()));
    let emergency = body(json!({"hours": 1, "reason": "Look", "read_only": true, "is_emergency": true}));
    tenant.write(Actor::System, |draft| support::issue(draft, &body(json!({"hours": 1, "reason": "Fix"})))).unwrap();
    tenant.write(vendor, |draft| support::activate(draft, 1.into())).unwrap();
    tenant.write(vendor, |draft| support::request(draft, &emergency)).unwrap();
    tenant.write(Actor::System, |draft| support::approve(draft, "2")).unwrap();
    let may = Authority::of(&tenant.0, vendor, NOW).capabilities();
    assert!(may.contains(&Action::Configure) && !may.contains(&Action::RecoverAdmin), "{may:?}");
}

#[test]
fn no_way_leads_to_the_same_mapping_twice() {
    let rule = |group: &str| body(json!({"provider": "idp", "group": group, "role": "staff"}));
    let mut tenant = Tenant::with("mapping = [{ provider = 'idp', group = 'Zo\u{eb}', role = 'staff' }]", "");
    let decomposed = "group,role\nZoe\u{308},staff\n";
    assert!(
        tenant
            .write(Actor::System, |it| campuscore_formats::mappings::import(it, decomposed.as_bytes()))
            .unwrap()
            .steps
            .is_empty()
    );

    let edit = tenant.write(Actor::System, |draft| mappings::update(draft, "1", &rule("Other"), None)).unwrap();
    tenant.write(Actor::System, |draft| mappings::create(draft, &rule("Zo\u{eb}"))).unwrap();
    let changes: Vec<_> = edit.changes().filter(|change| !change.is_private()).cloned().collect();
    assert_eq!(
        tenant.refusal(Actor::System, |draft| undo::undo(draft, 1, &changes)).as_deref(),
        Some("already_exists")
    );
}

#[test]
fn a_pasted_toml_file_is_read_or_its_fault_is_placed() {
    let fenced = "```toml\nversion = 1\nfeature = [{ slug = 'a', name = 'A' }]\n```\n";
    assert_eq!(features::parse_registry(fenced.as_bytes()).unwrap()[0].name, "A");
    let files: [(&[u8], &str); 3] = [
        ("```\nversion =\u{a0}1\n```".as_bytes(), "Line 2, column 10: This is a no-break space"),
        ("version = 1\n[[feature]]\nslug = “a”".as_bytes(), "Line 3, column 8: This is a curly quotation mark"),
        (b"version = 1\n# \xCE\xEB\xFC\xE3\xE0\n", "Line 2: This line is not UTF-8"),
    ];
    for (file, start) in files {
        let problem = features::parse_registry(file).unwrap_err();
        assert!(problem.detail.starts_with(start) && !problem.detail.contains("CSV"), "{problem}");
    }
}

#[test]
fn a_footer_makes_no_folder() {
    let import = |rows: &str| {
        let file = format!("key,name,is_public\nexams,Exams,no\n{rows}\n");
        let mut tenant = Tenant::with("folder = [{ key = 'Total: 7' }]", "");
        let plan = tenant.write(Actor::System, |draft| folders::import(draft, file.as_bytes()));
        plan.map(|_| ()).map_err(|problem| Vec::from_iter(problem.more.errors.into_iter().map(|it| (it.row, it.code))))
    };
    let footer = |row| (row, "footer_row".to_owned());
    for row in ["Total: 12", "Total,12,", "(12 rows)", "Exported on May 3, 2027", "Generated 2027-05-03", "Page 1 of 1"]
    {
        assert_eq!(import(row), Err(vec![footer(3)]), "{row}");
    }
    assert_eq!(import("Total folders: 1\n\nEnd of report"), Err(vec![footer(3), footer(5)]));
    for rows in [
        "Total: 12,,no",
        "Total: 7",
        "Total: 12\nlast",
        "total-12",
        "Total Rewards 2027",
        "Printed maps",
        "Folder 12",
        "2027 Records",
    ] {
        assert_eq!(import(rows), Ok(()), "{rows}");
    }
}
