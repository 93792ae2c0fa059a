//! What the tour adds to the sample: long and non-Latin names that sort first, and work that is under way.

use campuscore_shared::{
    Reach, api,
    auth::{Acceptance, Credentials},
    folders::{FolderAccess, NewFolder},
    people::{NewAssignment, NewPerson},
    reviews::NewCampaign,
    roles::NewRole,
    support::{Activation, NewSupportToken},
    tenants::TenantPatch,
    time::DAY,
};

use crate::{harness::*, steps::*};

pub const REASON: &str = "Ticket 4821: 成績証明書 fails to export for the Graduate School of Interdisciplinary Studies";
const PERSON: &str = "aaliyah.wolfeschlegelsteinhausenbergerdorff@graduate-school.example.edu";

pub fn set(server: &Deployment) {
    let name = Some("Northfield University of Applied Sciences, Technology and the Liberal Arts 北野大学".to_owned());
    let body = TenantPatch { name, ..TenantPatch::default() };
    server.call(server.superuser(), TENANT, api::UpdateTenant { body }).unwrap();

    let name = "Academic integrity and Prüfungsangelegenheiten officer (教務)".to_owned();
    let body = NewRole { slug: "academic_integrity".to_owned(), name, description: REASON.to_owned() };
    server.call(server.superuser(), TENANT, api::CreateRole { body }).unwrap();
    let name = "Aaliyah Abbas Александровна Wolfeschlegelsteinhausenbergerdorff عبد الرحمن".to_owned();
    let body = NewPerson { email: PERSON.to_owned(), name, campuses: vec!["north".to_owned()] };
    server.admin(TENANT, api::CreatePerson { body });

    let key = "academic-appeals-and-examination-board-minutes-2019-to-2027".to_owned();
    let name = "Academic Appeals 学術審査委員会の議事録 and Πρακτικά of the Examination Board, 2019 to 2027".to_owned();
    let body = NewFolder { key: key.clone(), name, campus: Some("north".to_owned()), owner: Some(PERSON.to_owned()) };
    server.admin(TENANT, api::CreateFolder { body });
    let allowed_roles = ["academic_integrity", "advisor", "librarian"].map(String::from).to_vec();
    let body = FolderAccess { allowed_roles, ..FolderAccess::default() };
    server.admin(TENANT, api::PutFolderAccess { key: key.clone(), body });

    let body = NewCampaign {
        name: "Annual review of 学術審査 records, for the accreditation visit of the regional commission".to_owned(),
        folders: vec![key],
        reviewers: vec![server.credentials(Persona::Registrar).email],
        due_at: server.admin(TENANT, api::GetMe {}).now + 14 * DAY,
    };
    server.admin(TENANT, api::StartCampaign { body });
}

/// The sample's own accounts are never asked for an authenticator.
pub fn new_admin(server: &Deployment) -> Credentials {
    let body = TenantPatch { max_admins: Some(9), ..TenantPatch::default() };
    server.call(server.superuser(), TENANT, api::UpdateTenant { body }).unwrap();
    let body = NewAssignment { role: "institution_admin".to_owned(), reach: Reach::ALL, expires_at: None };
    server.admin(TENANT, api::GrantRole { user: PERSON.to_owned(), body });
    let invitation = server.admin(TENANT, api::InvitePerson { user: PERSON.to_owned() }).value.invitation.unwrap();
    let credentials = Credentials { email: PERSON.to_owned(), ..server.credentials(Persona::InstitutionAdmin) };
    let body = Acceptance { invitation, password: credentials.password.clone(), code: None };
    server.admin(TENANT, api::AcceptInvitation { body });
    credentials
}

pub fn let_support_in(server: &Deployment) {
    let body = NewSupportToken { hours: 3, reason: REASON.to_owned(), read_only: false };
    let token = server.admin(TENANT, api::IssueSupportToken { body }).value.token.unwrap();
    server.call(server.superuser(), TENANT, api::ActivateSupportToken { body: Activation { token } }).unwrap();
}
