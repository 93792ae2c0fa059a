//! Every endpoint, declared once. A declaration reads:
//!
//! ```text
//! /// Summary, on one line.
//! Name: Method "path" (path parameters) list(Type) query(Type) body(Type) -> Reply, Effect, Policy;
//! ```
//!
//! A path's leading `T` stands for `/api/v1/tenants/{tenant}`, and `list`, `query` and `body` are each optional.
//! [`crate::endpoint`] explains every part, and what is generated from it.

use crate::{
    Action::*,
    Decision, ListQuery, Nothing, Page, Problem, Saved,
    account::*,
    archive::*,
    audit::*,
    auth::*,
    authzen,
    campuses::*,
    checks::*,
    config::*,
    directory::*,
    endpoint::{Effect, Policy::*, *},
    features::*,
    findings::*,
    fleet::*,
    folders::*,
    identity::*,
    imports::*,
    institution::*,
    mappings::*,
    news::*,
    paths::*,
    people::*,
    permissions::*,
    providers::*,
    reviews::*,
    roles::*,
    rosters::*,
    service_keys::*,
    sso::*,
    support::*,
    tenants::*,
};

/// The endpoint whose [`Meta::name`] is `name`.
pub fn find(name: &str) -> Option<&'static Meta> {
    ALL.iter().copied().find(|meta| meta.name == name)
}

endpoints! { $
    /// Whether the server is up, and which it is.
    GetHealth: Get "/healthz" () -> Health, Reads, Public;
    /// Whether the server can use its database, and so should be sent requests.
    GetReadiness: Get "/readyz" () -> Nothing, Reads, Public;

    /// Sign in with a password.
    SignIn: Post "/api/v1/sign-in" () body(Credentials) -> SignedIn, Writes, SignsIn;
    /// Set a password with an invitation, and sign in.
    AcceptInvitation: Post "/api/v1/invitations/accept" () body(Acceptance) -> SignedIn, Writes, SignsIn;
    /// The identity providers that an institution signs in with.
    GetSsoOffer: Get "/api/v1/sso" () query(Institution) -> SsoOffer, Reads, Public;
    /// Begin a sign-in in the browser.
    StartSso: Post "/api/v1/sso/start" () body(SsoRequest) -> SsoFlow, Reads, SignsIn;
    /// Sign in with what the browser came back with.
    FinishSso: Post "/api/v1/sso/finish" () body(SsoProof) -> SignedIn, Writes, SignsIn;
    /// End the sign-in that makes this call.
    SignOut: Post "/api/v1/sign-out" () -> Saved<Nothing>, Writes, Own;
    /// Who the caller is, and what they may do.
    GetMe: Get "/api/v1/me" () -> Me, Reads, Own;
    /// The folders and features that the caller reaches.
    ListMyAccess: Get "/api/v1/me/access" () list(ListQuery) query(KindFilter) -> Page<Reached>, Reads, Own;
    /// The caller's own roles and campuses.
    GetMyRoles: Get "/api/v1/me/roles" () -> OwnRoles, Reads, Own;
    /// A mark that moves when there is something new to load. With `Accept: text/event-stream`, each new mark as it comes.
    GetNews: Get "/api/v1/news" () query(NewsTopic) -> News, Reads, Own;
    /// Whether the caller has a password and an authenticator.
    GetAccount: Get "/api/v1/me/account" () -> Account, Reads, Own;
    /// The caller's sign-ins, newest first.
    ListMySignIns: Get "/api/v1/me/sign-ins" () list(ListQuery) -> Page<OwnSignIn>, Reads, Own;
    /// End one of the caller's sign-ins.
    EndMySignIn: Delete "/api/v1/me/sign-ins/{id}" (id) -> Saved<Nothing>, Writes, Own;
    /// Change the caller's password, and end their other sign-ins.
    ChangePassword: Put "/api/v1/me/password" () body(PasswordChange) -> Saved<Nothing>, Writes, Own;
    /// Make a key for an authenticator app. Nothing is stored yet.
    StartEnrolment: Post "/api/v1/me/enrolment" () -> Enrolment, Reads, Own;
    /// Set up or replace the caller's authenticator, and end their other sign-ins.
    ConfirmEnrolment: Put "/api/v1/me/authenticator" () body(Confirmation) -> Saved<RecoveryCodes>, Writes, Own;
    /// Replace the caller's recovery codes.
    ReplaceRecoveryCodes: Post "/api/v1/me/recovery-codes" () body(SecondFactor) -> Saved<RecoveryCodes>, Writes, Own;

    /// The deployment's tenants.
    ListTenants: Get "/api/v1/tenants" () list(ListQuery) -> Page<Tenant>, Reads, Needs(ManagePlatform);
    /// Create a tenant and invite its first admin.
    CreateTenant: Post "/api/v1/tenants" () body(NewTenant) -> Saved<CreatedTenant>, Writes, Needs(ManagePlatform);
    /// One tenant, as the vendor sees it.
    GetTenant: Get "T" () -> Tenant, Reads, Needs(ManagePlatform);
    /// Rename or suspend a tenant, or set its policies.
    UpdateTenant: Patch "T" () body(TenantPatch) added_body(TenantAllowances) -> Saved<Tenant>, Writes, Needs(ManagePlatform);
    /// The caller's capacity, capabilities and support grants in a tenant.
    GetStanding: Get "T/standing" () -> Standing, Reads, Own;
    /// The tenant, or one of its campuses, in numbers.
    GetOverview: Get "T/overview" () added_query(CampusChoice) -> Overview, Reads, Needs(ReadPeople);
    /// The institution's name, domain, homepage and time zone.
    GetInstitution: Get "T/institution" () -> InstitutionDetails, Reads, Needs(ReadPeople);
    /// Change the institution's name, domain, homepage or time zone.
    UpdateInstitution: Patch "T/institution" () body(InstitutionPatch)
        -> Saved<InstitutionDetails>, Writes, Needs(Configure);

    /// All tenants with their features, in one answer.
    GetFleet: Get "/api/v1/fleet" () -> Fleet, Reads, Needs(ManagePlatform);
    /// License or withdraw a feature in many tenants, each on its own.
    PutAvailabilityForMany: Put "/api/v1/registry/{slug}/availability" (slug) body(BulkAvailability)
        -> Saved<BulkOutcome>, Writes, Needs(SetAvailability);
    /// The deployment's superusers.
    ListSuperusers: Get "/api/v1/superusers" () list(ListQuery) -> Page<Superuser>, Reads, Needs(ManagePlatform);
    /// Add a superuser, and invite them.
    AddSuperuser: Post "/api/v1/superusers" () body(NewSuperuser) -> Saved<Invitation>, Writes, Needs(ManagePlatform);
    /// Deactivate or reactivate another superuser.
    UpdateSuperuser: Patch "/api/v1/superusers/{user}" (user) body(SuperuserPatch)
        -> Saved<Superuser>, Writes, Needs(ManagePlatform);
    /// Remove another superuser's password and authenticator, and invite them again.
    ResetSuperuser: Post "/api/v1/superusers/{user}/invitation" (user)
        -> Saved<Invitation>, Writes, Needs(ManagePlatform);
    /// The platform's audit log, newest first.
    ListPlatformAudit: Get "/api/v1/audit" () list(ListQuery) query(AuditFilter)
        -> Page<AuditEntry>, Reads, Needs(ManagePlatform);

    /// The feature registry.
    ListRegistry: Get "/api/v1/registry" () list(ListQuery) -> Page<RegisteredFeature>, Reads, Needs(ManagePlatform);
    /// Sync the registry from a TOML file. Features that it leaves out are deprecated.
    SyncRegistry: Put "/api/v1/registry" () added_query(RegistryOptions) body(Upload)
        -> Saved<RegistrySync>, Writes, Needs(ManagePlatform);
    /// The keys with which the vendor's deployments sync the registry.
    ListRegistryKeys: Get "/api/v1/registry-keys" () list(ListQuery) -> Page<ServiceKey>, Reads, Needs(ManagePlatform);
    /// Create a key that can only sync the registry. Its token is shown this once.
    CreateRegistryKey: Post "/api/v1/registry-keys" () body(NewRegistryKey) -> Saved<ServiceKey>, Writes, Needs(ManagePlatform);
    /// Revoke a key that syncs the registry.
    RevokeRegistryKey: Delete "/api/v1/registry-keys/{id}" (id) -> Saved<ServiceKey>, Writes, Needs(ManagePlatform);
    /// The tenant's features.
    ListFeatures: Get "T/features" () list(ListQuery) -> Page<Feature>, Reads, Needs(ReadFeatures);
    /// One feature.
    GetFeature: Get "T/features/{slug}" (slug) -> Feature, Reads, Needs(ReadFeatures);
    /// License a feature to the tenant, or withdraw it.
    PutAvailability: Put "T/features/{slug}/availability" (slug) body(Availability)
        -> Saved<Feature>, Writes, Needs(SetAvailability);
    /// Turn a feature on for some roles, or off.
    PutEnablement: Put "T/features/{slug}/enablement" (slug) body(Enablement) added_body(Rollout)
        -> Saved<Feature>, Writes, Needs(EnableFeatures);

    /// The role catalogue.
    ListRoles: Get "T/roles" () list(ListQuery) -> Page<Role>, Reads, Needs(ReadRoles);
    /// One role.
    GetRole: Get "T/roles/{slug}" (slug) -> Role, Reads, Needs(ReadRoles);
    /// How a role's holders came by it, and what it opens.
    GetRolePaths: Get "T/roles/{slug}/paths" (slug) -> RolePaths, Reads, Needs(ReadPeople);
    /// Add a role.
    CreateRole: Post "T/roles" () body(NewRole) -> Saved<Role>, Writes, Needs(AddRoles);
    /// Rename, deactivate or reactivate a role, or say whether campus admins may give it.
    UpdateRole: Patch "T/roles/{slug}" (slug) body(RolePatch) -> Saved<Role>, Writes, Needs(Configure);
    /// Delete an added role, and every use of it.
    DeleteRole: Delete "T/roles/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(Configure);

    /// The campuses within the caller's reach.
    ListCampuses: Get "T/campuses" () list(ListQuery) -> Page<Campus>, Reads, Needs(ReadPeople);
    /// Add a campus.
    CreateCampus: Post "T/campuses" () added_query(FirstCampus) body(NewCampus)
        -> Saved<Campus>, Writes, Needs(Configure);
    /// Rename a campus.
    UpdateCampus: Patch "T/campuses/{slug}" (slug) body(CampusPatch) -> Saved<Campus>, Writes, Needs(Configure);
    /// Delete a campus, and take it out of every reach.
    DeleteCampus: Delete "T/campuses/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(Configure);

    /// People within the caller's reach. Sorts by `name` or `email`.
    ListPeople: Get "T/users" () list(ListQuery) query(PeopleFilter) added_query(PeopleNarrowing)
        -> Page<Person>, Reads, Needs(ReadPeople);
    /// One person, by email, id or institution ID.
    GetPerson: Get "T/users/{user}" (user) -> Person, Reads, Needs(ReadPeople);
    /// The folders and features that a person reaches.
    ListPersonAccess: Get "T/users/{user}/access" (user) list(ListQuery) query(KindFilter) added_query(PathFilter)
        -> Page<Reached>, Reads, Needs(ReadPeople);
    /// How many folders and features a person reaches, by each path.
    GetPersonPaths: Get "T/users/{user}/paths" (user) -> Paths, Reads, Needs(ReadPeople);
    /// Add a person.
    CreatePerson: Post "T/users" () body(NewPerson) -> Saved<Person>, Writes, Needs(ManagePeople);
    /// Edit, deactivate or reactivate a person.
    UpdatePerson: Patch "T/users/{user}" (user) body(PersonPatch) -> Saved<Person>, Writes, Needs(ManagePeople);
    /// Erase a person's names, addresses, links and department, and deactivate them for good.
    ErasePerson: Delete "T/users/{user}" (user) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Grant a role by hand.
    GrantRole: Post "T/users/{user}/roles" (user) body(NewAssignment) added_body(AssignmentStart) -> Saved<Person>, Writes, Needs(ManagePeople);
    /// Revoke a role.
    RevokeRole: Delete "T/users/{user}/roles/{role}" (user, role) query(SourceFilter)
        -> Saved<Person>, Writes, Needs(ManagePeople);
    /// Grant a role to many people.
    GrantRoleToMany: Post "T/role-grants" () body(BulkGrant) added_body(AssignmentStart) -> Saved<Nothing>, Writes, Needs(ManagePeople);
    /// Revoke a role from many people.
    RevokeRoleFromMany: Post "T/role-revocations" () body(BulkRevocation)
        -> Saved<Nothing>, Writes, Needs(ManagePeople);
    /// Deactivate people and, if asked, transfer their folders.
    DeactivatePeople: Post "T/deactivations" () body(Deactivation) -> Saved<Nothing>, Writes, Needs(ManagePeople);
    /// Link a person to their subject at an identity provider. Their links to other providers stay.
    LinkPerson: Put "T/users/{user}/identity" (user) body(Link) -> Saved<Person>, Writes, Needs(ManageCredentials);
    /// Unlink a person from all identity providers, and revoke the roles that those gave.
    UnlinkPerson: Delete "T/users/{user}/identity" (user) -> Saved<Person>, Writes, Needs(ManageCredentials);
    /// Remove one of a person's links, and revoke the roles that it alone gave.
    RemoveLink: Delete "T/users/{user}/links/{id}" (user, id) -> Saved<Person>, Writes, Needs(ManageCredentials);
    /// Link people to their subjects at a provider, from a table: all of it, or nothing.
    ImportLinks: Post "T/providers/{slug}/links" (slug) body(Upload)
        -> Saved<ImportSummary>, Writes, Needs(ManageCredentials);
    /// Move all that a person has to another record of the same person, and deactivate the first.
    MergePeople: Post "T/users/{user}/merge" (user) body(Merge) -> Saved<Person>, Writes, Needs(ManageCredentials);
    /// Take an address, present or former, from the person who has it, so that it can pass to someone else.
    ReleaseAddress: Post "T/address-releases" () body(Address) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Dismiss a refused or clashing login. An address that it put in doubt decides again.
    DismissLoginIssue: Delete "T/login-issues/{id}" (id) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Revoke the roles from the IdP that no mapping gives any more.
    RevokeUnmapped: Post "T/unmapped-revocations" () body(UnmappedRevocation)
        -> Saved<Nothing>, Writes, Needs(ManagePeople);
    /// Whether people may sign in with a password.
    GetSignInPolicy: Get "T/sign-in-policy" () -> SignInPolicy, Reads, Needs(ManageCredentials);
    /// Turn passwords on, or off for all but one admin.
    PutSignInPolicy: Put "T/sign-in-policy" () body(SignInSettings)
        -> Saved<SignInPolicy>, Writes, Needs(ManageCredentials);
    /// Create and update people from a table: all of it, or nothing.
    ImportPeople: Post "T/users/import" () added_query(RosterOptions) body(Upload) -> Saved<ImportSummary>, Writes, Needs(ManagePeople);
    /// See how an import of people would read a file's columns. Nothing is stored.
    ReadRoster: Post "T/roster-readings" () query(RosterOptions) body(Upload) -> RosterColumns, Reads, Needs(ManagePeople);
    /// A file of people to fill in, as CSV.
    GetRosterTemplate: Get "T/roster-template" () -> Download, Reads, Needs(ManagePeople);
    /// The saved ways of reading a file of people.
    ListImportProfiles: Get "T/import-profiles" () list(ListQuery) -> Page<ImportProfile>, Reads, Needs(ManagePeople);
    /// Save a way of reading a file of people, or replace one.
    PutImportProfile: Put "T/import-profiles/{slug}" (slug) body(Reading) -> Saved<ImportProfile>, Writes, Needs(ManageCredentials);
    /// Delete an import profile.
    DeleteImportProfile: Delete "T/import-profiles/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// The sources of people: LDAP directories, SCIM clients and rosters.
    ListSources: Get "T/sources" () list(ListQuery) -> Page<DirectorySource>, Reads, Needs(ReadDirectory);
    /// One source, with its last run and what is held.
    GetSource: Get "T/sources/{slug}" (slug) -> DirectorySource, Reads, Needs(ReadDirectory);
    /// Add a source.
    CreateSource: Post "T/sources/{slug}" (slug) body(SourceSettings) -> Saved<DirectorySource>, Writes, Needs(ManageCredentials);
    /// Change a source's settings.
    UpdateSource: Patch "T/sources/{slug}" (slug) body(SourceSettings) -> Saved<DirectorySource>, Writes, Needs(ManageCredentials);
    /// Delete a source, with its keys and the roles that it gave. Its people stay.
    DeleteSource: Delete "T/sources/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Read an LDAP directory with these settings, and show a few people. The source need not exist yet.
    TestSource: Post "T/sources/{slug}/test" (slug) body(LdapSettings) -> ConnectionTest, Reads, Needs(ManageCredentials);
    /// Read an LDAP directory now. For another source, try its entries again.
    RunSource: Post "T/sources/{slug}/runs" (slug) -> Saved<Run>, Writes, Needs(ManageCredentials);
    /// Apply what the brake holds. A dry run is its preview.
    AcceptHeldRun: Post "T/sources/{slug}/held" (slug) -> Saved<Run>, Writes, Needs(ManageCredentials);
    /// Drop the held run of an LDAP directory or a roster.
    DiscardHeldRun: Delete "T/sources/{slug}/held" (slug) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// What a source says of each person, the latest change first.
    ListEntries: Get "T/sources/{slug}/entries" (slug) list(ListQuery) query(EntryFilter) -> Page<DirectoryEntry>, Reads, Needs(ReadDirectory);
    /// Say which person an entry is, where its email does not settle that.
    MatchEntry: Put "T/sources/{slug}/entries/{id}/person" (slug, id) body(EntryMatch) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// The groups that a provider's sources have.
    ListKnownGroups: Get "T/providers/{slug}/groups" (slug) list(ListQuery) -> Page<KnownGroup>, Reads, Needs(ReadDirectory);
    /// Invite a person to set a password, or to reset theirs.
    InvitePerson: Post "T/users/{user}/invitation" (user) -> Saved<Invitation>, Writes, Needs(ManageCredentials);
    /// Withdraw a person's pending invitation. Any password that they have stays.
    WithdrawInvitation: Delete "T/users/{user}/invitation" (user) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// End all of a person's sign-ins.
    EndPersonSignIns: Delete "T/users/{user}/sign-ins" (user) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Remove another person's authenticator and recovery codes, and end their sign-ins.
    ResetPersonMfa: Delete "T/users/{user}/authenticator" (user) -> Saved<Nothing>, Writes, Needs(ManageCredentials);

    /// The console's OpenID Connect client at a provider, without its secret.
    GetOidcClient: Get "T/providers/{slug}/oidc" (slug) -> OidcClient, Reads, Needs(ManageCredentials);
    /// Let people sign in to the console through a provider.
    PutOidcClient: Put "T/providers/{slug}/oidc" (slug) body(OidcSettings)
        -> Saved<OidcClient>, Writes, Needs(ManageCredentials);
    /// Stop sign-ins to the console through a provider, and delete its client secret.
    DeleteOidcClient: Delete "T/providers/{slug}/oidc" (slug) -> Saved<Nothing>, Writes, Needs(ManageCredentials);

    /// Identity providers.
    ListProviders: Get "T/providers" () list(ListQuery) -> Page<Provider>, Reads, Needs(ReadConfiguration);
    /// Add an identity provider.
    CreateProvider: Post "T/providers/{slug}" (slug) body(ProviderSettings)
        -> Saved<Provider>, Writes, Needs(ManageCredentials);
    /// Set all of an identity provider's settings, adding it if need be.
    PutProvider: Put "T/providers/{slug}" (slug) body(ProviderSettings)
        -> Saved<Provider>, Writes, Needs(ManageCredentials);
    /// Delete an identity provider and its mappings.
    DeleteProvider: Delete "T/providers/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// See what a login with pasted claims would give. Nothing is stored or logged.
    TryClaims: Post "T/providers/{slug}/trial" (slug) body(Pasted) -> Trial, Reads, Needs(ReadConfiguration);
    /// Report a login that the host verified, and sync the person's roles.
    ReportLogin: Post "T/logins" () body(Login) -> Saved<LoginOutcome>, Writes, Needs(ReportLogins);
    /// Add and update mappings from a table: all of it, or nothing.
    ImportMappings: Post "T/mappings/import" () body(Upload) -> Saved<ImportSummary>, Writes, Needs(Configure);
    /// All mappings, as CSV that imports again.
    ExportMappings: Get "T/exports/mappings" () -> Download, Reads, Needs(ReadConfiguration);
    /// Mappings from IdP groups to roles. Sorts by `group` or `role`.
    ListMappings: Get "T/mappings" () list(ListQuery) -> Page<Mapping>, Reads, Needs(ReadConfiguration);
    /// One mapping.
    GetMapping: Get "T/mappings/{id}" (id) -> Mapping, Reads, Needs(ReadConfiguration);
    /// Map a group to a role.
    CreateMapping: Post "T/mappings" () body(MappingRule) added_body(MappingLabel) -> Saved<Mapping>, Writes, Needs(Configure);
    /// Edit a mapping.
    UpdateMapping: Put "T/mappings/{id}" (id) body(MappingRule) added_body(MappingLabel) -> Saved<Mapping>, Writes, Needs(Configure);
    /// Delete a mapping.
    DeleteMapping: Delete "T/mappings/{id}" (id) -> Saved<Nothing>, Writes, Needs(Configure);

    /// Folders within the caller's reach. Sorts by `name` or `key`.
    ListFolders: Get "T/folders" () list(ListQuery) query(FolderFilter) added_query(OwnerFilter)
        -> Page<Folder>, Reads, Needs(ReadFolders);
    /// One folder.
    GetFolder: Get "T/folders/{key}" (key) -> Folder, Reads, Needs(ReadFolders);
    /// Who can read a folder, and why.
    ListReaders: Get "T/folders/{key}/readers" (key) list(ListQuery) added_query(PathFilter)
        -> Readers, Reads, Needs(ReadFolders);
    /// How many people read a folder, by each path.
    GetFolderPaths: Get "T/folders/{key}/paths" (key) -> Paths, Reads, Needs(ReadFolders);
    /// The five rules in order for one person, and which decided.
    ExplainAccess: Get "T/folders/{key}/readers/{user}" (key, user) -> Explanation, Reads, Needs(ReadFolders);
    /// Edit the scope or the owner of many folders.
    EditFolders: Post "T/folder-edits" () body(BulkAccess) -> Saved<Nothing>, Writes, Needs(ScopeFolders);
    /// Add a folder that only its owner can read.
    CreateFolder: Post "T/folders" () body(NewFolder) -> Saved<Folder>, Writes, Needs(ScopeFolders);
    /// Rename a folder, move it to another campus, or transfer it.
    UpdateFolder: Patch "T/folders/{key}" (key) body(FolderPatch) -> Saved<Folder>, Writes, Needs(ScopeFolders);
    /// Set who can read a folder.
    PutFolderAccess: Put "T/folders/{key}/access" (key) body(FolderAccess)
        -> Saved<Folder>, Writes, Needs(ScopeFolders);
    /// Delete a folder.
    DeleteFolder: Delete "T/folders/{key}" (key) -> Saved<Nothing>, Writes, Needs(ScopeFolders);
    /// Create and update folders from a table: all of it, or nothing.
    ImportFolders: Post "T/folders/import" () body(Upload) -> Saved<ImportSummary>, Writes, Needs(ScopeFolders);
    /// Every pair of a folder and a reader within the caller's reach, as CSV.
    GetAccessReport: Get "T/access-report" () -> Download, Reads, Needs(ReadFolders);

    /// Folders within the caller's reach, as CSV that imports again.
    ExportFolders: Get "T/exports/folders" () -> Download, Reads, Needs(ReadFolders);
    /// People within the caller's reach and their roles by hand, as CSV that imports again.
    ExportPeople: Get "T/exports/users" () -> Download, Reads, Needs(ReadPeople);
    /// Access that deserves a second look, most pressing first.
    ListFindings: Get "T/findings" () list(ListQuery) query(FindingFilter) added_query(CampusChoice)
        -> Findings, Reads, Needs(ReadFolders);

    /// Review campaigns with a folder within the caller's reach, newest first.
    ListCampaigns: Get "T/reviews" () list(ListQuery) -> Page<Campaign>, Reads, Needs(ReadFolders);
    /// The open reviews that await the caller, soonest due first.
    ListAwaitingReviews: Get "T/awaiting-reviews" () list(ListQuery) -> Page<Campaign>, Reads, Needs(ReviewFolders);
    /// The people who could review some folders. Sorts by `name` or `email`.
    ListPossibleReviewers: Post "T/possible-reviewers" () list(ListQuery) body(ReviewSubject)
        -> Page<PossibleReviewer>, Reads, Needs(ManageReviews);
    /// One review campaign.
    GetCampaign: Get "T/reviews/{id}" (id) -> Campaign, Reads, Needs(ReadFolders);
    /// The items that a campaign reviews, folder by folder.
    ListReviewItems: Get "T/reviews/{id}/items" (id) list(ListQuery) query(ItemFilter)
        -> Page<ReviewItem>, Reads, Needs(ReadFolders);
    /// A campaign's result, as CSV or as a page to print.
    GetReviewReport: Get "T/reviews/{id}/report" (id) query(ReportOptions) -> Download, Reads, Needs(ReadFolders);
    /// Start a review campaign.
    StartCampaign: Post "T/reviews" () body(NewCampaign) -> Saved<Campaign>, Writes, Needs(ManageReviews);
    /// Change an open campaign's name, reviewers or due date. Its decisions stay.
    UpdateCampaign: Patch "T/reviews/{id}" (id) body(CampaignPatch) -> Saved<Campaign>, Writes, Needs(ManageReviews);
    /// Propose to keep or revoke some items.
    DecideItems: Post "T/reviews/{id}/decisions" (id) body(Decisions) -> Saved<Campaign>, Writes, Needs(ReviewFolders);
    /// Apply a campaign's revocations, and close it.
    CloseCampaign: Post "T/reviews/{id}/close" (id) -> Saved<Campaign>, Writes, Needs(ManageReviews);
    /// Cancel an open campaign, applying nothing.
    CancelCampaign: Delete "T/reviews/{id}" (id) -> Saved<Nothing>, Writes, Needs(ManageReviews);

    /// Decide whether a person may do something.
    Check: Post "T/check" () body(Question) -> Decision, Reads, Needs(Decide);
    /// Decide up to 10,000 questions.
    CheckMany: Post "T/check/batch" () body(Questions) -> Answers, Reads, Needs(Decide);
    /// Decide a permission, with every rule that bears on it.
    TracePermission: Post "T/check/trace" () body(PermissionQuestion) -> Trace, Reads, Needs(Decide);
    /// All that a person may do to one resource.
    GetResourcePermissions: Post "T/check/resource" () body(ResourceQuestion)
        -> ResourcePermissions, Reads, Needs(Decide);
    /// A filter for a list of resources, which agrees with `check` on each.
    GetFilter: Post "T/check/filter" () body(FilterQuestion) -> Filter, Reads, Needs(Decide);
    /// A person's folder keys and campuses.
    GetScope: Get "T/users/{user}/scope" (user) -> Scope, Reads, Needs(Decide);
    /// All that a page needs to know of a person: roles, features, folder keys and campuses. Takes `If-None-Match`.
    GetContext: Get "T/users/{user}/context" (user) -> Context, Reads, Needs(Decide);
    /// How `check` would judge each of up to 10,000 owners: as this person, as another, or as unknown.
    CheckOwners: Post "T/check/owners" () body(OwnersQuestion) -> Owners, Reads, Needs(Decide);
    /// AuthZEN: where its routes are.
    GetAuthzenMetadata: Get "/.well-known/authzen-configuration" () -> authzen::AccessMetadata, Reads, Public;
    /// AuthZEN: decide one question.
    EvaluateAccess: Post "/access/v1/evaluation" () body(authzen::AccessRequest)
        -> authzen::AccessDecision, Reads, Needs(Decide);
    /// AuthZEN: decide up to 10,000 questions.
    EvaluateAccesses: Post "/access/v1/evaluations" () body(authzen::AccessBatch)
        -> authzen::AccessDecisions, Reads, Needs(Decide);
    /// AuthZEN: the people who may take an action on a resource.
    SearchSubjects: Post "/access/v1/search/subject" () body(authzen::AccessSearch)
        -> authzen::AccessResults, Reads, Needs(Decide);
    /// AuthZEN: the folders that a person can read, or the features that they have.
    SearchResources: Post "/access/v1/search/resource" () body(authzen::AccessSearch)
        -> authzen::AccessResults, Reads, Needs(Decide);
    /// AuthZEN: the actions that a person may take on a resource.
    SearchActions: Post "/access/v1/search/action" () body(authzen::AccessSearch)
        -> authzen::AccessResults, Reads, Needs(Decide);
    /// OFREP: one feature for one person.
    EvaluateFlag: Post "/ofrep/v1/evaluate/flags/{flag}" (flag) body(Evaluation) -> Flag, Reads, Needs(Decide);
    /// OFREP: all features for one person. Takes `If-None-Match`.
    EvaluateFlags: Post "/ofrep/v1/evaluate/flags" () body(Evaluation) -> Flags, Reads, Needs(Decide);
    /// Register a folder that a host application made, or rename it. Only its owner can read a new one.
    RegisterFolder: Put "T/folders/{key}/registration" (key) body(Registration)
        -> Saved<Nothing>, Writes, Needs(RegisterFolders);

    /// Host applications' resource types.
    ListResourceTypes: Get "T/resource-types" () list(ListQuery) -> Page<ResourceType>, Reads, Needs(ReadConfiguration);
    /// One resource type.
    GetResourceType: Get "T/resource-types/{type_key}" (type_key) -> ResourceType, Reads, Needs(ReadConfiguration);
    /// Declare a resource type, or set all of one.
    PutResourceType: Put "T/resource-types/{type_key}" (type_key) body(TypeSettings)
        -> Saved<ResourceType>, Writes, Needs(Configure);
    /// Delete a resource type. All questions about it are then denied.
    DeleteResourceType: Delete "T/resource-types/{type_key}" (type_key) -> Saved<Nothing>, Writes, Needs(Configure);
    /// Groups, `everyone` among them.
    ListGroups: Get "T/groups" () list(ListQuery) -> Page<Group>, Reads, Needs(ReadConfiguration);
    /// One group.
    GetGroup: Get "T/groups/{slug}" (slug) -> Group, Reads, Needs(ReadConfiguration);
    /// Add a group, or set all of one.
    PutGroup: Put "T/groups/{slug}" (slug) body(GroupSettings) added_body(GroupApps) -> Saved<Group>, Writes, Needs(Configure);
    /// Add an empty group. One that a key adds belongs to the key's apps.
    CreateGroup: Post "T/groups" () body(NewGroup) -> Saved<Group>, Writes, Needs(Configure);
    /// Name one person as a member of a group.
    AddMember: Put "T/groups/{slug}/members/{user}" (slug, user) -> Saved<Nothing>, Writes, Needs(Configure);
    /// Take one named member out of a group.
    RemoveMember: Delete "T/groups/{slug}/members/{user}" (slug, user) -> Saved<Nothing>, Writes, Needs(Configure);
    /// Add one rule to a group.
    AddRule: Post "T/groups/{slug}/rules" (slug) body(Rule) -> Saved<Nothing>, Writes, Needs(Configure);
    /// Take one rule out of a group.
    RemoveRule: Post "T/groups/{slug}/rule-removals" (slug) body(Rule) -> Saved<Nothing>, Writes, Needs(Configure);
    /// Delete a group.
    DeleteGroup: Delete "T/groups/{slug}" (slug) -> Saved<Nothing>, Writes, Needs(Configure);
    /// A person's groups, and how they are in each.
    ListMemberships: Get "T/users/{user}/groups" (user) list(ListQuery)
        -> Page<Membership>, Reads, Needs(ReadConfiguration);
    /// Add a person to some groups by name.
    JoinGroups: Post "T/users/{user}/groups" (user) body(Joining) -> Saved<Nothing>, Writes, Needs(Configure);
    /// The tenant's configuration, as TOML.
    ExportConfig: Get "T/config" () -> Download, Reads, Needs(ReadConfiguration);
    /// Make the tenant match a TOML file: all of it, or nothing. A dry run is the plan.
    ApplyConfig: Put "T/config" () query(ApplyOptions) body(Upload) -> Saved<ConfigPlan>, Writes, Needs(Configure);

    /// Replace a service key with a new one, which is shown this once. The old one works through the overlap.
    RotateServiceKey: Post "T/service-keys/{id}/rotate" (id) body(Rotation)
        -> Saved<ServiceKey>, Writes, Needs(ManageCredentials);
    /// Service keys.
    ListServiceKeys: Get "T/service-keys" () list(ListQuery) -> Page<ServiceKey>, Reads, Needs(ManageCredentials);
    /// Create a service key. Its token is shown this once.
    CreateServiceKey: Post "T/service-keys" () body(NewServiceKey) added_body(KeyProvider) later_body(KeyApps)
        -> Saved<ServiceKey>, Writes, Needs(ManageCredentials);
    /// Revoke a service key.
    RevokeServiceKey: Delete "T/service-keys/{id}" (id) -> Saved<ServiceKey>, Writes, Needs(ManageCredentials);

    /// The tenant's support tokens, newest first. A superuser sees those they activated.
    ListSupportTokens: Get "T/support-tokens" () list(ListQuery) -> Page<SupportToken>, Reads, Needs(ReadSupport);
    /// Issue a support token.
    IssueSupportToken: Post "T/support-tokens" () body(NewSupportToken)
        -> Saved<SupportToken>, Writes, Needs(ManageCredentials);
    /// Ask the institution for access, or for emergency access.
    RequestSupport: Post "T/support-requests" () body(SupportRequest)
        -> Saved<SupportToken>, Writes, Needs(ManagePlatform);
    /// Approve a request. A second superuser may approve an emergency that the institution has left for an hour.
    ApproveSupport: Post "T/support-tokens/{id}/approve" (id) -> Saved<SupportToken>, Writes, Needs(ReadSupport);
    /// End your own grant early, or withdraw your request.
    EndSupport: Post "T/support-tokens/{id}/end" (id) -> Saved<SupportToken>, Writes, Needs(ManagePlatform);
    /// Acknowledge that emergency access took place.
    AcknowledgeEmergency: Post "T/support-tokens/{id}/acknowledge" (id)
        -> Saved<SupportToken>, Writes, Needs(ManageCredentials);
    /// What was seen and changed under a grant.
    GetReceipt: Get "T/support-tokens/{id}/receipt" (id) -> Receipt, Reads, Needs(ReadSupport);
    /// Under emergency access, invite a replacement admin or reset one who is locked out.
    RecoverAdmin: Post "T/admin-recovery" () body(AdminRecovery)
        -> Saved<Invitation>, Writes, Needs(crate::Action::RecoverAdmin);
    /// Where notifications of support access go.
    GetWebhook: Get "T/webhook" () -> Webhook, Reads, Needs(ManageCredentials);
    /// Set the webhook's URL. Its new signing secret is shown this once.
    PutWebhook: Put "T/webhook" () body(WebhookSettings) -> Saved<Webhook>, Writes, Needs(ManageCredentials);
    /// Remove the webhook.
    DeleteWebhook: Delete "T/webhook" () -> Saved<Nothing>, Writes, Needs(ManageCredentials);
    /// Tokens to activate, emergencies to judge, and the caller's own requests and grants, in all tenants.
    GetInbox: Get "/api/v1/inbox" () -> Inbox, Reads, Needs(ManagePlatform);
    /// Revoke a support token and the grant made from it, or deny a request.
    RevokeSupportToken: Delete "T/support-tokens/{id}" (id) -> Saved<SupportToken>, Writes, Needs(ManageCredentials);
    /// The caller's support grants in all tenants, newest first.
    ListMyGrants: Get "/api/v1/support-tokens" () list(ListQuery) -> Page<SupportToken>, Reads, Needs(ManagePlatform);
    /// Activate a support token. The caller's sign-in gains the grant.
    ActivateSupportToken: Post "/api/v1/support-tokens/activate" () body(Activation)
        -> Saved<SupportToken>, Writes, Needs(ManagePlatform);

    /// Undo the whole write that an event belongs to, as a new write.
    UndoEvent: Post "T/audit/{seq}/undo" (seq) -> Saved<Nothing>, Writes, Needs(Undo);
    /// Facets and a histogram of the events that fit a filter and `q`.
    GetAuditSummary: Get "T/audit/summary" () list(ListQuery) query(AuditFilter) added_query(CampusChoice)
        -> AuditSummary, Reads, Needs(ReadAudit);
    /// The events that fit a filter and `q`, as unsigned CSV. This is itself audited.
    ExtractAudit: Get "T/audit/extract" () list(ListQuery) query(AuditFilter) added_query(CampusChoice)
        -> Download, Reads, Needs(ReadAudit);
    /// The signed log, or a period of it, as JSON Lines. This is itself audited.
    ExportAudit: Get "T/audit/export" () query(Period) -> Download, Reads, Needs(crate::Action::ExportAudit);
    /// The key that signs the tenant's log.
    GetLogKey: Get "T/audit/key" () -> LogKey, Reads, Needs(ReadAudit);
    /// A signed checkpoint of the log, with the proof that it extends an earlier one.
    GetCheckpoint: Get "T/audit/checkpoint" () query(Since) -> SignedHead, Reads, Needs(ReadAudit);
    /// The tenant's audit log, newest first.
    ListAudit: Get "T/audit" () list(ListQuery) query(AuditFilter) added_query(CampusChoice)
        -> Page<AuditEntry>, Reads, Needs(ReadAudit);
}
