//! Imports of people, folders and mappings, and the configuration file, into a tenant with a past.

use campuscore_audit::Event;
use campuscore_formats::{config, folders, mappings, people};
use campuscore_model::History;
use campuscore_policy::{Actor, Draft, Plan, Result, Viewer};
use campuscore_shared::config::ApplyOptions;

use crate::runner::{Target, Turn, refusal};

const WORDS: &[&str] = &[
    "all",
    "north",
    "south|east",
    "student",
    "registrar",
    "institution_admin",
    "p0@example.edu",
    "P1@Example.edu",
    "2",
    "role",
    "roles",
    "campus",
    "home_campus",
    "is_active",
    "false",
    "true",
    "iexact",
    "2030-01-01",
    "1999-01-01",
    "'=",
    "@",
    "import",
    "everyone",
    "[]",
    "{}",
    "[[folder]]\n",
    "[[campus]]\n",
    "\\n",
    "\\u200b",
    "\\u0000",
    "\"\"\"",
    "app.doc.1.all",
];

#[derive(Clone, Copy, Debug)]
enum Format {
    People,
    Folders,
    Mappings,
    Config,
}

const FORMATS: [Format; 4] = [Format::People, Format::Folders, Format::Mappings, Format::Config];

impl Format {
    fn import(self, mut draft: Draft, file: &[u8]) -> Result<Plan> {
        match self {
            Self::People => drop(people::import(&mut draft, file)?),
            Self::Folders => drop(folders::import(&mut draft, file)?),
            Self::Mappings => drop(mappings::import(&mut draft, file)?),
            Self::Config => drop(config::apply(&mut draft, file, &ApplyOptions { prune: Some(true), plan: None })?),
        }
        draft.finish()
    }

    fn export(self, viewer: &Viewer) -> Vec<u8> {
        let mut file = Vec::new();
        let send = |chunk: Vec<u8>| {
            file.extend(chunk);
            true
        };
        match self {
            Self::People => people::export(viewer, send).unwrap(),
            Self::Folders => folders::export(viewer, send).unwrap(),
            Self::Mappings => file = mappings::export(viewer.state),
            Self::Config => file = config::export(viewer).unwrap().into(),
        }
        file
    }
}

/// The same tenant twice, sharing no memory, so that a write through a shared table would show.
struct Tenant {
    used: History,
    untouched: History,
}

impl Tenant {
    fn new() -> Self {
        let [used, untouched] = [(); 2].map(|()| {
            let mut history = History::new(1).unwrap();
            let campuses = "version = 1\ncampus = [{ slug = 'north', name = 'N' }, { slug = 'south', name = 'S' }]";
            history.commit(&Format::Config.import(history.draft(Actor::System), campuses.as_bytes()).unwrap());
            history.advance(120);
            history
        });
        Self { used, untouched }
    }

    fn check(&self, format: Format, file: &[u8]) -> Result<String, String> {
        let outcome = format.import(self.used.draft(Actor::System), file);
        let (state, was) = (&self.used.state, &self.untouched.state);
        let is_same = state.same_access_as(was) && state.people == was.people && state.idp_groups == was.idp_groups;
        assert!(is_same, "an import that was not committed changed the tenant");
        let plan = outcome.map_err(refusal)?;

        let mut replayed = state.clone();
        for event in Event::of_plan(&plan, 0) {
            Event::from_line(&event.to_line().unwrap()).unwrap().changes.iter().for_each(|it| replayed.apply(it));
        }
        assert!(replayed.same_access_as(&plan.after), "the events do not tell all that the import did");

        let changes_nothing = |what: &str, format: Format, file: &[u8]| {
            let again = format.import(Draft::new(&plan.after, plan.authority.clone(), plan.now), file);
            let steps = again.unwrap_or_else(|problem| panic!("{what} of {format:?} is refused: {problem}")).steps;
            assert!(steps.is_empty(), "{what} of {format:?} changes something: {:?}", steps[0]);
        };
        changes_nothing("a second import", format, file);
        FORMATS.into_iter().for_each(|format| changes_nothing("the export", format, &format.export(&plan.viewer())));
        Ok(plan.steps.iter().take(3).map(|step| step.action.as_str()).collect())
    }
}

fn fuzz(name: &str, format: Format, written: &[&str]) {
    let (turn, tenant) = (Turn::take(), Tenant::new());
    let exported = format.export(&tenant.used.draft(Actor::System).viewer());
    let samples: Vec<Vec<u8>> = written.iter().copied().map(Vec::from).chain([exported]).collect();
    for sample in &samples {
        tenant.check(format, sample).unwrap_or_else(|why| panic!("{why}: {}", String::from_utf8_lossy(sample)));
    }
    turn.fuzz(Target { name, cases: 400, samples, words: WORDS }, |file| tenant.check(format, file));
}

#[test]
fn people_imports() {
    let full = "email,name,roles,campus,expires_at,is_active\nzoe@example.edu,Zoë,student|advisor,north,,yes\n\
                zoe@example.edu,Zoë,registrar,all,2030-05-03,yes\n";
    fuzz("people", Format::People, &[full, "Email;Role;Campus\nbo@example.edu;faculty;south\n"]);
}

#[test]
fn folder_imports() {
    let full = "key,name,owner,is_public,allowed_roles,allowed_users,campus\n\
                new,\"Notes, old\",p0@example.edu,no,student|staff,p0@example.edu,north\na,A,,yes,,,\n";
    fuzz("folders", Format::Folders, &[full, "key\tname\nb\t'=Budget\n"]);
}

#[test]
fn mapping_imports() {
    let full =
        "group,role,provider,match,campus\n\"CN=Staff,DC=edu\",staff,idp,iexact,north|south\nZoë,student,,,all\n";
    fuzz("mappings", Format::Mappings, &[full, "group;role\nR&D;faculty\n"]);
}

#[test]
fn configuration_files() {
    let objects = "version = 1\n[[folder]]\nkey = \"new\"\nname = \"Notes\"\ncampus = \"north\"\n\
                   allowed_roles = [\"staff\"]\n[[mapping]]\nprovider = \"idp\"\ngroup = \"Staff\"\nrole = \"staff\"\n";
    fuzz("config", Format::Config, &[objects, include_str!("../../../../examples/config/forums.toml")]);
}

#[test]
fn a_long_field_or_value_is_not_quoted_whole() {
    let (_turn, tenant, long) = (Turn::take(), Tenant::new(), "x".repeat(5000));
    for file in [format!("version = 1\n{long} = 1"), format!("version = '{long}'")] {
        tenant.check(Format::Config, file.as_bytes()).unwrap_err();
    }
}

#[test]
fn a_file_with_a_padded_key_applies_twice() {
    let (_turn, tenant) = (Turn::take(), Tenant::new());
    for entry in ["folder = [{ key = ' new ' }]", "group = [{ slug = 'team ' }]"] {
        tenant.check(Format::Config, format!("version = 1\n{entry}").as_bytes()).unwrap();
    }
}

#[test]
fn an_invisible_mark_that_an_export_would_lose_is_never_stored() {
    let (_turn, tenant) = (Turn::take(), Tenant::new());
    let check = |entry: &str| tenant.check(Format::Config, format!("version = 1\n{entry}").as_bytes());
    check(r#"folder = [{ key = "new", name = "Notes \ufeff" }]"#).unwrap();
    check(r#"folder = [{ key = "\u200bnew" }]"#).unwrap_err();
    check(r#"mapping = [{ provider = "idp", group = "Staff\u200e", role = "staff" }]"#).unwrap_err();
}

#[test]
fn a_file_cannot_use_a_campus_that_it_prunes() {
    let (_turn, tenant) = (Turn::take(), Tenant::new());
    for entry in [
        "folder = [{ key = 'new', campus = 'north' }]",
        "mapping = [{ provider = 'idp', group = 'Staff', role = 'staff', reach = ['north'] }]",
    ] {
        let refused =
            tenant.check(Format::Config, format!("version = 1\ncampus = []\n{entry}").as_bytes()).unwrap_err();
        assert!(refused.contains("namesthecampus"), "{refused}");
    }
}
