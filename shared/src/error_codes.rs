//! Every code that a [`Problem`](crate::Problem) or a row's fault can carry, declared once.
//!
//! The wire carries the code as text, so a problem from a newer server still reads. `docs/errors.md` is generated from
//! this list. The reasons of a [`Decision`](crate::Decision) are answers, not errors, and are not listed here.

/// Declares the codes. The first status is the usual one, and 0 means that no server answered:
///
/// ```text
/// Variant = "wire_name", [409, 422], "What it means";
/// ```
macro_rules! error_codes {
    ($($topic:literal { $($code:ident = $name:literal, [$($status:literal),+], $meaning:literal;)* })*) => {
        /// Why a request failed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorCode {
            $($(#[doc = concat!($meaning, ".")] $code,)*)*
        }

        impl ErrorCode {
            /// Every code, in the manual's order.
            pub const ALL: &[Self] = &[$($(Self::$code,)*)*];

            /// The code on the wire, which never changes.
            pub const fn as_str(self) -> &'static str {
                match self { $($(Self::$code => $name,)*)* }
            }

            /// The code of this name, or `None` for one that this version does not know.
            pub fn parse(name: &str) -> Option<Self> {
                match name { $($($name => Some(Self::$code),)*)* _ => None }
            }

            /// Its heading in the manual.
            pub const fn topic(self) -> &'static str {
                match self { $($(Self::$code => $topic,)*)* }
            }

            /// The HTTP statuses that it comes with, the usual one first.
            pub const fn statuses(self) -> &'static [u16] {
                match self { $($(Self::$code => &[$($status),+],)*)* }
            }

            /// What it means, for the manual. A problem's `detail` says more about the case at hand.
            pub const fn meaning(self) -> &'static str {
                match self { $($(Self::$code => $meaning,)*)* }
            }
        }
    };
}

error_codes! {
    "Requests" {
        InvalidBody = "invalid_body", [422],
            "The JSON does not fit the route: a field is missing, unknown or of the wrong type";
        MalformedJson = "malformed_json", [400], "The body is not JSON";
        InvalidField = "invalid_field", [422, 0], "One value cannot be used. `field` names it";
        InvalidQuery = "invalid_query", [400], "A query parameter, such as a cursor, a sort or a time, cannot be used";
        InvalidPath = "invalid_path", [400], "The path is not percent-encoded UTF-8";
        InvalidPeriod = "invalid_period", [422, 0], "The period ends before it starts";
        IncompleteBody = "incomplete_body", [400, 408], "The body was cut off (400), or came too slowly (408)";
        TooLarge = "too_large", [413, 0], "The request or the file is over a limit. Split it up";
        BatchTooLarge = "batch_too_large", [413],
            "The batch has too many questions, or would cost too much to answer";
        InvalidAccessRequest = "invalid_access_request", [400],
            "An AuthZEN request lacks a part, or one of its parts cannot be used";
        SearchNotOffered = "search_not_offered", [400], "The server does not offer this AuthZEN search";
        NoSuchRoute = "no_such_route", [404], "The server has no such route. It may be older than the client";
        MethodNotAllowed = "method_not_allowed", [405], "The route does not take this method";
        NotFound = "not_found", [404, 422],
            "There is no such object, or the caller may not know of it. 422 when a config file names it";
        AlreadyExists = "already_exists", [409], "The name, key or address is taken";
        Stale = "stale", [412],
            "The object changed since `If-Match` was read. `changes` says who changed what, and `etag` is the current one";
        ImpactChanged = "impact_changed", [409],
            "The write would no longer have the impact that `expect_impact` confirmed. `impact` is the current one";
        InvalidIdempotencyKey = "invalid_idempotency_key", [400], "The `Idempotency-Key` header cannot be used";
        IdempotencyKeyReused = "idempotency_key_reused", [422],
            "The `Idempotency-Key` was used for a different request";
        RateLimited = "rate_limited", [429], "The caller has sent too many requests. Wait for `retry_after` seconds";
    }
    "Names in a request" {
        UnknownUser = "unknown_user", [422], "A field names a person who does not exist";
        UnknownRole = "unknown_role", [422], "A field names a role that does not exist";
        UnknownCampus = "unknown_campus", [422], "A field names a campus that does not exist";
        UnknownFolder = "unknown_folder", [422], "A field names a folder that does not exist";
        UnknownFeature = "unknown_feature", [422], "A field names a feature that does not exist";
        UnknownProvider = "unknown_provider", [422], "A field names an identity provider that does not exist";
        UnknownGroup = "unknown_group", [422], "A field names a group that does not exist";
        UnknownResourceType = "unknown_resource_type", [422], "A field names a resource type that does not exist";
    }
    "Signing in" {
        SignedOut = "signed_out", [401], "There is no token, or it has expired or was revoked";
        BadCredentials = "bad_credentials", [401, 422],
            "The email or the password is wrong. 422 for the present password, when changing it";
        ChooseTenant = "choose_tenant", [409], "The password fits accounts in several tenants. `choices` lists them";
        Throttled = "throttled", [429], "There were too many failed attempts. Wait for `retry_after` seconds";
        MfaRequired = "mfa_required", [401], "Send the same again, with the `code` from the person's authenticator";
        BadCode = "bad_code", [422], "The authenticator's code is wrong, or has been used";
        MfaEnrolmentRequired = "mfa_enrolment_required", [403],
            "The caller must set up an authenticator before anything else works";
        MfaNotAsserted = "mfa_not_asserted", [401],
            "The identity provider did not confirm a second factor, and the tenant requires one";
        AlreadyEnrolled = "already_enrolled", [409], "An authenticator was set up by another request meanwhile";
        NotEnrolled = "not_enrolled", [409], "This needs an authenticator, and the caller has none";
        TicketInvalid = "ticket_invalid", [422], "The authenticator's key was made for another sign-in";
        OwnMfa = "own_mfa", [409], "Nobody resets their own authenticator";
        WeakPassword = "weak_password", [422], "The new password does not meet the rules";
        NoPassword = "no_password", [409],
            "The caller, or the admin who is chosen to break glass, has no password here";
        PasswordsOff = "passwords_off", [403, 409],
            "The tenant has turned passwords off. 409 when inviting someone to set one";
        BreakGlassAdmin = "break_glass_admin", [409],
            "The change would take away the one admin who may still use a password";
        SsoRequired = "sso_required", [409],
            "Passwords cannot be turned off until console sign-in through an identity provider is set up";
        InvitationInvalid = "invitation_invalid", [422], "The invitation is mistyped, used or expired";
        NotASignIn = "not_a_sign_in", [409], "This concerns a person's own account, and the caller is a service key";
        SsoExpired = "sso_expired", [401, 0], "The single sign-on was not finished in time, or was finished already";
        SsoRefused = "sso_refused", [401],
            "The identity provider refused the sign-in, or its answer could not be accepted";
        ProviderFailed = "provider_failed", [502, 422],
            "The identity provider cannot be reached, or its answer cannot be used. 422 while setting it up";
        InvalidIssuer = "invalid_issuer", [422], "The issuer is not an address that can be used";
        SecretRequired = "secret_required", [422],
            "The client secret must be given again, since what it is for has changed";
        MetricsTokenRequired = "metrics_token_required", [401], "`/metrics` needs the server's metrics token";
    }
    "Permission" {
        RoleRequired = "role_required", [403], "None of the caller's roles allows this";
        AdminRequired = "admin_required", [403], "Only an institution admin can do this";
        AllCampusesRequired = "all_campuses_required", [403], "Only an admin of all campuses can do this";
        VendorOnly = "vendor_only", [403], "Only the vendor can do this";
        InstitutionOnly = "institution_only", [403], "Only the institution can do this, even under a support grant";
        OutOfReach = "out_of_reach", [403], "The person, folder or campus is outside the caller's campuses";
        ReachTooWide = "reach_too_wide", [403], "The caller would give or take a reach wider than their own";
        OpensBeyondReach = "opens_beyond_reach", [403],
            "The change would give access to something outside the caller's campuses";
        AdminChangeForbidden = "admin_change_forbidden", [403],
            "Only an admin of all campuses can make, change or remove an admin";
        ServiceKeyRequired = "service_key_required", [403], "Only a service key can call this route";
        ServiceKeyCannotAdminister = "service_key_cannot_administer", [403],
            "A service key called a route that is for people";
        OutOfScope = "out_of_scope", [403], "The service key lacks the scope for this route";
        TenantSuspended = "tenant_suspended", [403], "The vendor has suspended the tenant";
        ReadOnlyFile = "read_only_file", [403], "The caller is looking at an export, which cannot be changed";
    }
    "People, roles and campuses" {
        LastAdmin = "last_admin", [409], "The tenant would be left with no lasting admin";
        AdminCap = "admin_cap", [409],
            "The tenant would have too many admins of all campuses, or a recovery did not say whom it replaces";
        SystemRole = "system_role", [409], "A built-in role cannot be changed in this way";
        ExpiryInPast = "expiry_in_past", [422], "The expiry has already passed";
        WouldWidenReach = "would_widen_reach", [409], "Deleting the last campus would widen someone's access";
        InUse = "in_use", [409], "The object is still in use, and must be deleted directly";
        OwnAccount = "own_account", [409], "A superuser cannot do this to their own account";
        VendorEmail = "vendor_email", [409],
            "The address is a superuser's, who cannot be added to the institution in this way";
    }
    "Identity" {
        AmbiguousPerson = "ambiguous_person", [422], "A cell in a file could mean more than one person";
        FormerAddress = "former_address", [409], "The address is someone's former one, and must be released first";
        AdminAddress = "admin_address", [409], "The address is an admin's present one, and cannot be released";
        LoginRefused = "login_refused", [409], "The person is named by a link whose last login was refused";
        IdentityInDoubt = "identity_in_doubt", [409],
            "Two people have logged in with the address. An admin must settle whose it is";
        IdentityClash = "identity_clash", [409],
            "The institution ID is not this person's, or it or the address is someone else's";
        AccountConflict = "account_conflict", [409], "The login cannot be linked to the person who has its address";
        EmailUnverified = "email_unverified", [409], "The identity provider has not verified the login's address";
        WrongIssuer = "wrong_issuer", [409], "The login comes from another issuer than the provider's";
        IssuerInUse = "issuer_in_use", [409],
            "The provider's links cannot move to an issuer that has links from before";
        UserDeactivated = "user_deactivated", [403, 409],
            "The person is deactivated. 409 when inviting them";
        NotProvisioned = "not_provisioned", [403], "Nobody has the login's address, and the provider adds no people";
        DomainNotAllowed = "domain_not_allowed", [403], "The login has no address at a domain that the provider allows";
        ClaimRequired = "claim_required", [403], "The login lacks a claim value that the provider requires";
        MissingClaim = "missing_claim", [422], "The login lacks a claim that identifies the person";
        MalformedClaims = "malformed_claims", [422], "The claims cannot be read";
        UnreadableGroups = "unreadable_groups", [422], "The groups claim has a shape that cannot be read safely";
        Merged = "merged", [409], "The record was merged into another, which the message names";
        SamePerson = "same_person", [409], "A record cannot be merged into itself";
        OneDeactivated = "one_deactivated", [409], "One of the two records to merge is deactivated";
        TwoPeople = "two_people", [409], "The two records to merge have different institution IDs";
    }
    "Sources of people" {
        DirectoryUnavailable = "directory_unavailable", [422],
            "The LDAP directory cannot be reached, refuses the server, or gave an empty or cut-off answer. Nothing was changed";
        NothingHeld = "nothing_held", [409], "The source has no held run, or has none that can be dropped";
        RunHeld = "run_held", [409], "The brake holds the run. Only `campusctl` reports this as an error";
        Erased = "erased", [409], "The person was erased, and cannot be changed";
    }
    "Features, folders and rules" {
        RolesRequired = "roles_required", [422], "A feature cannot be enabled for no role";
        FeatureNotAvailable = "feature_not_available", [409],
            "The vendor has not made the feature available to the tenant";
        FeatureDeprecated = "feature_deprecated", [409], "The vendor has retired the feature";
        TooManyPeople = "too_many_people", [422], "A folder would name more than 100,000 people";
        MalformedPermission = "malformed_permission", [422], "A rule's permission is not written as one";
        TooComplex = "too_complex", [422], "The rules tell apart too many cases to preview";
        OutsideApps = "outside_apps", [403, 422],
            "The group is not one of the key's apps (403), or a rule is not for one of the group's (422)";
        RuleDiffers = "rule_differs", [409], "The group has this rule only with another condition";
        BuiltIn = "built_in", [409], "The group Everyone cannot be deleted";
    }
    "Reviews and undo" {
        ReviewClosed = "review_closed", [409], "The review is closed";
        NotAReviewer = "not_a_reviewer", [403], "The caller is not one of the review's reviewers";
        OwnAccess = "own_access", [403], "Nobody reviews their own access";
        ItemChanged = "item_changed", [409], "The access under review has changed since it was listed";
        NotUndoable = "not_undoable", [409], "The event cannot be undone";
        ChangedSince = "changed_since", [409],
            "Undoing the event would lose a later change, or bring back a role that the IdP no longer gives";
        NoLongerExists = "no_longer_exists", [409], "The change refers to something that has been deleted";
    }
    "Support access and service keys" {
        SupportGrantRequired = "support_grant_required", [403],
            "The superuser has no active support grant for the tenant";
        ReadOnlyGrant = "read_only_grant", [403], "The support grant allows only reading";
        EmergencyRequired = "emergency_required", [403], "This needs emergency access";
        TokenUnknown = "token_unknown", [422], "The deployment has no such support token";
        TokenNotYours = "token_not_yours", [409], "The token is for the superuser who asked for it";
        TokenUsed = "token_used", [409], "The token has already been activated";
        TokenLapsed = "token_lapsed", [409], "The token went unused for 24 hours";
        TokenRevoked = "token_revoked", [409], "The token was revoked, or the request denied";
        AlreadyRequested = "already_requested", [409], "The caller's earlier request still awaits an answer";
        NotRequested = "not_requested", [409], "There is no request here that awaits an answer";
        InstitutionFirst = "institution_first", [403],
            "The institution's admins have an hour to answer an emergency request first";
        OwnRequest = "own_request", [403], "A superuser cannot approve their own request";
        NotYours = "not_yours", [403], "Only the superuser who holds the grant can end it";
        AlreadyEnded = "already_ended", [409], "The support access or the service key has already ended";
        AlreadyRecovered = "already_recovered", [409], "The emergency has already recovered its one admin";
        OwnRecovery = "own_recovery", [409], "The admin whom an emergency recovered cannot acknowledge it";
        NothingToAcknowledge = "nothing_to_acknowledge", [409],
            "There is no granted emergency access that awaits acknowledgement";
    }
    "Files" {
        InvalidFile = "invalid_file", [422, 0],
            "The file has faults, and nothing was changed. `errors` lists them by row and column";
        InvalidConfig = "invalid_config", [422], "The configuration file cannot be applied. The message gives the line";
        InvalidRegistry = "invalid_registry", [422],
            "The feature registry's file cannot be used. The message gives the line";
        StalePlan = "stale_plan", [409], "The configuration file or the tenant has changed since the plan";
    }
    "Rows of a file" {
        EmptyFile = "empty_file", [422], "The file has no header row";
        NotText = "not_text", [422], "The file or a cell holds binary data";
        BadEncoding = "bad_encoding", [422], "The text is not in an encoding that can be read";
        MissingColumn = "missing_column", [422], "The header lacks a column that is required";
        UnclearColumn = "unclear_column", [422],
            "A column looks as if it limits access, and nobody has said what it means or that it may be left out";
        RepeatedColumn = "repeated_column", [422], "The header has a column twice";
        DataAboveHeader = "data_above_header", [422], "There are rows of data above the header";
        UnclosedQuote = "unclosed_quote", [422], "A quotation mark is never closed";
        TooManyCells = "too_many_cells", [422], "A row has more cells than the header";
        CutOff = "cut_off", [422], "The last row looks as if the file was cut short";
        RepeatedRow = "repeated_row", [422], "Two rows say different things about one object";
        FooterRow = "footer_row", [422], "The row looks like a report's footer, and not a folder";
        BadWorkbook = "bad_workbook", [422], "The file is not a workbook that can be read";
        SeveralSheets = "several_sheets", [422], "The workbook has several sheets that could be the table";
        MergedCells = "merged_cells", [422], "Merged cells hide a value that would be read";
        UnsavedFormula = "unsaved_formula", [422], "A formula has no saved value";
        CellError = "cell_error", [422], "A cell shows a formula's error";
    }
    "The server's own trouble" {
        InternalError = "internal_error", [500, 0],
            "Something went wrong that the caller cannot mend. The log has the cause";
        UnauditedChange = "unaudited_change", [500], "A change had no audit event, so it was not made";
        ExportStopped = "export_stopped", [500], "The export ended before it was complete";
        DatabaseUnavailable = "database_unavailable", [503], "The server cannot use its database. Try again";
        DiskFull = "disk_full", [503], "The database's disk is full";
        Overtaken = "overtaken", [503],
            "Other changes kept going ahead of this one, and nothing was saved. Try again";
        ServerOutdated = "server_outdated", [503],
            "A newer server has upgraded the database, and this process must be upgraded too";
    }
    "OpenFeature" {
        FlagNotFound = "FLAG_NOT_FOUND", [404], "There is no such feature";
        TargetingKeyMissing = "TARGETING_KEY_MISSING", [400], "The context does not name a person";
        InvalidContext = "INVALID_CONTEXT", [400], "The context's `targetingKey` cannot be used";
    }
    "Reaching a server" {
        Unreachable = "unreachable", [0], "The server cannot be reached, or its certificate is not trusted";
        TimedOut = "timed_out", [0], "The server did not answer in time";
        UnexpectedAnswer = "unexpected_answer", [0],
            "The answer cannot be used: it is a proxy's page, a redirect, or something that this version cannot read";
        InvalidUrl = "invalid_url", [0], "The server's address cannot be read";
        HttpsRequired = "https_required", [0], "The address must use HTTPS, since the server is on another computer";
        InvalidCaFile = "invalid_ca_file", [0], "The connection's CA file cannot be used";
        TlsUnavailable = "tls_unavailable", [0], "HTTPS cannot be set up on this computer";
        UrlRequired = "url_required", [0], "No server was named";
        TenantRequired = "tenant_required", [0], "No tenant was named";
        EmailRequired = "email_required", [0], "Nobody was named to sign in";
        UnknownConnection = "unknown_connection", [0], "No saved connection has this name";
        NameTaken = "name_taken", [0], "Another saved connection has this name";
        DeploymentNotFound = "deployment_not_found", [0],
            "No saved connection, or more than one, leads to the deployment that a support token is for";
        UnknownEndpoint = "unknown_endpoint", [0], "The client was asked for an endpoint that it does not have";
        InvalidRequest = "invalid_request", [0], "The client cannot build a request from what it was given";
        InvalidName = "invalid_name", [0], "A name in a path is empty, `.` or `..`";
    }
    "This computer" {
        KeychainUnavailable = "keychain_unavailable", [0],
            "The keychain is missing or locked. A sign-in that is not remembered still works";
        BrowserUnavailable = "browser_unavailable", [0], "The browser could not be opened for single sign-on";
        NoConfigFolder = "no_config_folder", [0], "The user has no home folder to keep settings in";
        ConnectionsUnusable = "connections_unusable", [0],
            "The file of saved connections is damaged, is of a newer version, or cannot be read or written";
        PreferencesUnusable = "preferences_unusable", [0],
            "The file of preferences is damaged, is of a newer version, or cannot be read or written";
        UnreadableFile = "unreadable_file", [0], "A file cannot be read";
        UnwritableFile = "unwritable_file", [0], "A file cannot be written";
        UnknownFile = "unknown_file", [0], "No file was chosen, or the choice is no longer known";
        InputRequired = "input_required", [0], "Nothing was typed at a prompt";
        UnreadableInput = "unreadable_input", [0], "Standard input cannot be read";
        NoDryRun = "no_dry_run", [0], "The command has no dry run";
        Cancelled = "cancelled", [0], "The person cancelled an upload or a download";
        SampleUnavailable = "sample_unavailable", [0], "The sample deployment could not start";
        EndpointRefused = "endpoint_refused", [0],
            "The window asked for an endpoint that only the desktop core may call";
        DesktopFailure = "desktop_failure", [0], "The desktop core failed in a way that has no code of its own";
    }
    "Audit files" {
        NotAnExport = "not_an_export", [0], "The file is not a CampusCore export";
        NotInFile = "not_in_file", [0], "An audit file cannot answer this. The server can";
        OutsideExport = "outside_export", [0], "The time lies outside the period that the export covers";
        FileChanged = "file_changed", [0], "The file has changed since it was opened";
        FileClosed = "file_closed", [0], "The file is no longer open";
        InvalidKey = "invalid_key", [0], "The text is not a verifier key";
        OtherKey = "other_key", [0], "The key did not sign the file";
        NoCheckpoint = "no_checkpoint", [0], "The server gave no validly signed checkpoint";
    }
    "Forms in the window" {
        Required = "required", [422], "A field was left empty";
        InvalidDate = "invalid_date", [422], "A day is missing or cannot be read";
        InvalidNumber = "invalid_number", [422], "The field takes a whole number";
        TooLong = "too_long", [422], "The pasted text is too long";
        PasswordsDiffer = "passwords_differ", [422, 0], "The two passwords that were typed differ";
        Loading = "loading", [0], "The form needs a list that is still loading";
        Closed = "closed", [0], "The view was closed before its request was sent";
    }
}

impl std::fmt::Display for ErrorCode {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Problem;

    #[test]
    fn each_name_stands_for_one_code() {
        for code in ErrorCode::ALL {
            assert_eq!(ErrorCode::parse(code.as_str()), Some(*code));
        }
    }

    #[test]
    fn a_problem_from_a_newer_server_still_reads() {
        let sent = r#"{"status": 409, "code": "not_yet_invented", "detail": "No.", "hint": 1}"#;
        let problem: Problem = serde_json::from_str(sent).unwrap();
        assert_eq!((problem.error_code(), problem.code.as_str(), problem.status), (None, "not_yet_invented", 409));
    }
}
