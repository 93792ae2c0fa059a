//! Every action that the audit log records, declared once with what follows from it.
//!
//! Events carry their action as text, so a log from a newer server still reads. An action that is not listed here
//! cannot be undone, notifies nobody and has no tags. `docs/audit-actions.md` is generated from this list.

/// What undoing a write does with an event of some action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undo {
    /// Its changes are reversed.
    Reverses,
    /// The write cannot be undone: it concerns credentials, support access, a review's result or the word of an IdP.
    Refuses,
    /// It only followed from the write, and stays when the rest is undone.
    Leaves,
}

/// A group of actions that some view treats alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ActionTag {
    /// Something was refused. The Denials view lists it, and a support receipt counts it as a refusal.
    Denial,
    /// Too frequent for the Overview's recent activity.
    Routine,
    /// A support receipt does not count it as a change.
    Procedural,
}

/// Declares the actions. Each line must state every property, so none is had by accident:
///
/// ```text
/// Variant = "stored_name", undo: Reverses, notifies: false, tags: [Routine], "sentence about {target}";
/// ```
macro_rules! audit_actions {
    ($($topic:literal {
        $($action:ident = $name:literal, undo: $undo:ident, notifies: $notifies:literal, tags: [$($tag:ident),*],
            $sentence:literal;)*
    })*) => {
        /// What an audit event says was done.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum AuditAction {
            $($(#[doc = concat!("`", $name, "`: ", $sentence, ".")] $action,)*)*
        }

        impl AuditAction {
            /// Every action, in the manual's order.
            pub const ALL: &[Self] = &[$($(Self::$action,)*)*];

            /// The name in events, which never changes.
            pub const fn as_str(self) -> &'static str {
                match self { $($(Self::$action => $name,)*)* }
            }

            /// The action of this name, or `None` for one that this version does not know.
            pub fn parse(name: &str) -> Option<Self> {
                match name { $($($name => Some(Self::$action),)*)* _ => None }
            }

            /// Its heading in the manual.
            pub const fn topic(self) -> &'static str {
                match self { $($(Self::$action => $topic,)*)* }
            }

            /// What undo does with it.
            pub const fn undo(self) -> Undo {
                match self { $($(Self::$action => Undo::$undo,)*)* }
            }

            /// Whether it is sent to the tenant's webhook.
            pub const fn notifies(self) -> bool {
                match self { $($(Self::$action => $notifies,)*)* }
            }

            /// The groups that it belongs to.
            pub const fn tags(self) -> &'static [ActionTag] {
                match self { $($(Self::$action => &[$(ActionTag::$tag),*],)*)* }
            }

            /// What the actor did, with `{blanks}` that `campuscore_audit::Narrator` fills from the event.
            pub const fn sentence(self) -> &'static str {
                match self { $($(Self::$action => $sentence,)*)* }
            }
        }
    };
}

audit_actions! {
    "Tenants" {
        DeploymentCreated = "deployment_created", undo: Refuses, notifies: false, tags: [], "added {object}";
        TenantCreated = "tenant_created", undo: Refuses, notifies: false, tags: [], "added {object}";
        TenantUpdated = "tenant_updated", undo: Refuses, notifies: false, tags: [], "edited {object}";
        InstitutionUpdated = "institution_updated", undo: Reverses, notifies: false, tags: [],
            "edited the details of {target}";
        InstitutionReverted = "institution_reverted", undo: Reverses, notifies: false, tags: [],
            "reverted the details of {target}";
        SignInPolicyUpdated = "sign_in_policy_updated", undo: Refuses, notifies: false, tags: [],
            "changed who may sign in with a password";
    }
    "Campuses" {
        CampusCreated = "campus_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        CampusUpdated = "campus_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        CampusDeleted = "campus_deleted", undo: Reverses, notifies: false, tags: [], "deleted {object}";
        CampusReverted = "campus_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
    }
    "Roles" {
        RoleCreated = "role_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        RoleUpdated = "role_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        RoleDeleted = "role_deleted", undo: Reverses, notifies: false, tags: [], "deleted {object}";
        RoleReverted = "role_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
        RoleGranted = "role_granted", undo: Reverses, notifies: false, tags: [], "granted {roles} to {target}";
        RoleRevoked = "role_revoked", undo: Reverses, notifies: false, tags: [], "revoked {roles} from {target}";
    }
    "People" {
        PersonCreated = "person_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        PersonUpdated = "person_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        PersonDeactivated = "person_deactivated", undo: Reverses, notifies: false, tags: [], "deactivated {object}";
        PersonReactivated = "person_reactivated", undo: Reverses, notifies: false, tags: [], "reactivated {object}";
        PersonReverted = "person_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
        PersonLinked = "person_linked", undo: Refuses, notifies: false, tags: [],
            "linked {target} to an identity provider";
        PersonUnlinked = "person_unlinked", undo: Refuses, notifies: false, tags: [], "unlinked {object}";
        PersonMerged = "person_merged", undo: Refuses, notifies: false, tags: [], "merged {target} into {into}";
        PersonAbsorbed = "person_absorbed", undo: Refuses, notifies: false, tags: [],
            "gave {target} all that {from} had";
        PersonErased = "person_erased", undo: Refuses, notifies: false, tags: [],
            "erased {object}";
        AddressReleased = "address_released", undo: Refuses, notifies: false, tags: [],
            "released an address of {target}";
    }
    "Identity providers and mappings" {
        ProviderCreated = "provider_created", undo: Refuses, notifies: false, tags: [], "added {object}";
        ProviderUpdated = "provider_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        ProviderDeleted = "provider_deleted", undo: Refuses, notifies: false, tags: [], "deleted {object}";
        ProviderReverted = "provider_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
        ProviderBound = "provider_bound", undo: Refuses, notifies: false, tags: [],
            "bound {target} to the issuer {issuer}";
        OidcClientUpdated = "oidc_client_updated", undo: Refuses, notifies: false, tags: [],
            "set up console sign-in through {target}";
        OidcClientDeleted = "oidc_client_deleted", undo: Refuses, notifies: false, tags: [],
            "turned off console sign-in through {target}";
        MappingCreated = "mapping_created", undo: Reverses, notifies: false, tags: [], "added a mapping to {role}";
        MappingUpdated = "mapping_updated", undo: Reverses, notifies: false, tags: [], "edited a mapping to {role}";
        MappingDeleted = "mapping_deleted", undo: Reverses, notifies: false, tags: [], "deleted a mapping to {role}";
        MappingReverted = "mapping_reverted", undo: Reverses, notifies: false, tags: [], "reverted a mapping to {role}";
    }
    "Logins" {
        RoleSync = "role_sync", undo: Refuses, notifies: false, tags: [], "synced the roles of {target} from the IdP";
        RoleSyncSkipped = "role_sync_skipped", undo: Refuses, notifies: false, tags: [],
            "did not make {target} an admin, as the IdP asked: there are enough";
        RolesLapsed = "roles_lapsed", undo: Refuses, notifies: false, tags: [],
            "revoked {roles} from {target}, which no login had confirmed in time";
        LoginRefused = "login_refused", undo: Refuses, notifies: false, tags: [],
            "refused a login as {target} ({code})";
        LoginClashed = "login_clashed", undo: Refuses, notifies: false, tags: [],
            "found someone else's address or number in a login of {target}";
        LoginIssueEnded = "login_issue_ended", undo: Refuses, notifies: false, tags: [],
            "found nothing wrong with a login of {target} any more";
        LoginIssueDismissed = "login_issue_dismissed", undo: Refuses, notifies: false, tags: [],
            "dismissed a refused or clashing login, concerning {target}";
    }
    "Sources of people" {
        SourceCreated = "source_created", undo: Refuses, notifies: false, tags: [],
            "added {object}";
        SourceUpdated = "source_updated", undo: Refuses, notifies: false, tags: [],
            "edited {object}";
        SourceDeleted = "source_deleted", undo: Refuses, notifies: false, tags: [],
            "deleted {object}";
        SourceRan = "source_ran", undo: Refuses, notifies: false, tags: [Routine],
            "synced {object}: {run}";
        SourceHeld = "source_held", undo: Refuses, notifies: false, tags: [],
            "started a run of {object}, which the brake holds";
        SourceRunAccepted = "source_run_accepted", undo: Refuses, notifies: false, tags: [],
            "accepted the held run of {object}";
        SourceRunDiscarded = "source_run_discarded", undo: Refuses, notifies: false, tags: [],
            "dropped the held run of {object}";
        EntryMatched = "entry_matched", undo: Refuses, notifies: false, tags: [],
            "said that a directory's entry is {target}";
        DirectoryRolesFollowed = "directory_roles_followed", undo: Leaves, notifies: false, tags: [],
            "brought the roles of {target} from the directory in line with the mappings";
        ImportProfileSaved = "import_profile_saved", undo: Refuses, notifies: false, tags: [],
            "saved an import profile";
        ImportProfileDeleted = "import_profile_deleted", undo: Refuses, notifies: false, tags: [],
            "deleted an import profile";
    }
    "Features" {
        FeatureStateCreated = "feature_state_created", undo: Refuses, notifies: false, tags: [],
            "registered the feature {target}";
        FeatureStateUpdated = "feature_state_updated", undo: Reverses, notifies: false, tags: [],
            "enabled {target} for {roles}";
        FeatureRedefined = "feature_redefined", undo: Refuses, notifies: false, tags: [], "redefined {object}";
        FeatureDeprecated = "feature_deprecated", undo: Refuses, notifies: false, tags: [], "deprecated {object}";
        FeatureReverted = "feature_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
    }
    "Folders" {
        FolderCreated = "folder_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        FolderUpdated = "folder_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        FolderAccessUpdated = "folder_access_updated", undo: Reverses, notifies: false, tags: [],
            "changed who can read {target}";
        FolderDeleted = "folder_deleted", undo: Reverses, notifies: false, tags: [], "deleted {object}";
        FolderReverted = "folder_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
    }
    "Reviews" {
        ReviewStarted = "review_started", undo: Refuses, notifies: false, tags: [], "started {object}";
        ReviewUpdated = "review_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        ReviewReverted = "review_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
        ReviewDecided = "review_decided", undo: Refuses, notifies: false, tags: [], "certified {item}";
        ReviewReopened = "review_reopened", undo: Leaves, notifies: false, tags: [],
            "changed {item} after it was reviewed";
        ReviewLeftUndecided = "review_left_undecided", undo: Refuses, notifies: false, tags: [],
            "closed a review with no decision on {item}";
        ReviewClosed = "review_closed", undo: Refuses, notifies: false, tags: [], "closed {object}";
        ReviewCancelled = "review_cancelled", undo: Refuses, notifies: false, tags: [], "cancelled {object}";
    }
    "Host applications" {
        ServiceKeyCreated = "service_key_created", undo: Refuses, notifies: false, tags: [], "added {object}";
        ServiceKeyRotated = "service_key_rotated", undo: Refuses, notifies: false, tags: [], "rotated {object}";
        ServiceKeyReissued = "service_key_reissued", undo: Refuses, notifies: false, tags: [Routine],
            "reissued {object}";
        ServiceKeyRevoked = "service_key_revoked", undo: Refuses, notifies: false, tags: [], "revoked {object}";
        ResourceTypeCreated = "resource_type_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        ResourceTypeUpdated = "resource_type_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        ResourceTypeDeleted = "resource_type_deleted", undo: Reverses, notifies: false, tags: [], "deleted {object}";
        ResourceTypeReverted = "resource_type_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
        GroupCreated = "group_created", undo: Reverses, notifies: false, tags: [], "added {object}";
        GroupUpdated = "group_updated", undo: Reverses, notifies: false, tags: [], "edited {object}";
        GroupDeleted = "group_deleted", undo: Reverses, notifies: false, tags: [], "deleted {object}";
        GroupReverted = "group_reverted", undo: Reverses, notifies: false, tags: [], "reverted {object}";
    }
    "Signing in" {
        SignedIn = "signed_in", undo: Refuses, notifies: false, tags: [Routine], "signed in";
        SignedOut = "signed_out", undo: Refuses, notifies: false, tags: [Routine], "signed out";
        SignInFailed = "sign_in_failed", undo: Refuses, notifies: false, tags: [Denial, Routine],
            "refused a sign-in as {target}{times}";
        SignInsEnded = "sign_ins_ended", undo: Refuses, notifies: false, tags: [], "ended the sign-ins of {target}";
        PersonInvited = "person_invited", undo: Refuses, notifies: false, tags: [], "invited {object}";
        InvitationWithdrawn = "invitation_withdrawn", undo: Refuses, notifies: false, tags: [],
            "withdrew the invitation of {object}";
        InvitationAccepted = "invitation_accepted", undo: Refuses, notifies: false, tags: [],
            "accepted an invitation and set a password";
        PasswordChanged = "password_changed", undo: Refuses, notifies: false, tags: [], "changed their password";
        MfaEnrolled = "mfa_enrolled", undo: Refuses, notifies: false, tags: [], "set up an authenticator";
        MfaReset = "mfa_reset", undo: Refuses, notifies: false, tags: [], "reset the authenticator of {target}";
        RecoveryCodesReplaced = "recovery_codes_replaced", undo: Refuses, notifies: false, tags: [],
            "replaced their recovery codes";
    }
    "Support access" {
        SupportTokenIssued = "support_token_issued", undo: Refuses, notifies: true, tags: [],
            "issued a support token for “{target}”";
        SupportTokenActivated = "support_token_activated", undo: Refuses, notifies: true, tags: [Procedural],
            "activated the support token for “{target}”";
        SupportActivationFailed = "support_activation_failed", undo: Refuses, notifies: true, tags: [Denial],
            "failed to activate a support token ({code}){times}";
        SupportTokenRevoked = "support_token_revoked", undo: Refuses, notifies: true, tags: [],
            "revoked support access for “{target}”";
        SupportRequested = "support_requested", undo: Refuses, notifies: true, tags: [Procedural],
            "asked for support access for “{target}”";
        SupportEmergencyRequested = "support_emergency_requested", undo: Refuses, notifies: true, tags: [],
            "asked for emergency access for “{target}”";
        SupportApproved = "support_approved", undo: Refuses, notifies: true, tags: [], "approved access for “{target}”";
        SupportDenied = "support_denied", undo: Refuses, notifies: true, tags: [], "denied access for “{target}”";
        SupportEnded = "support_ended", undo: Refuses, notifies: true, tags: [Procedural],
            "ended support access for “{target}”";
        SupportAdminRecovered = "support_admin_recovered", undo: Refuses, notifies: true, tags: [],
            "made {target} an admin, under emergency access";
        SupportEmergencyAcknowledged = "support_emergency_acknowledged", undo: Refuses, notifies: true, tags: [],
            "acknowledged the emergency access for “{target}”";
        SupportRead = "support_read", undo: Refuses, notifies: false, tags: [Routine], "looked at {target}: {read}";
        SupportWebhookSet = "support_webhook_set", undo: Refuses, notifies: true, tags: [],
            "set the webhook for support notifications";
        WebhookRemoved = "webhook_removed", undo: Refuses, notifies: false, tags: [],
            "removed the webhook for support notifications";
    }
    "The log itself" {
        PermissionDenied = "permission_denied", undo: Refuses, notifies: false, tags: [Denial],
            "was refused: {attempt}{times}";
        AuditExported = "audit_exported", undo: Refuses, notifies: false, tags: [Procedural],
            "exported the audit log ({format})";
    }
}

impl AuditAction {
    /// Whether the action of this name is known, and has this tag.
    pub fn is_tagged(name: &str, tag: ActionTag) -> bool {
        Self::parse(name).is_some_and(|action| action.tags().contains(&tag))
    }

    /// What undo does with the action of this name. It refuses one that it does not know.
    pub fn undo_of(name: &str) -> Undo {
        Self::parse(name).map_or(Undo::Refuses, Self::undo)
    }
}

impl std::fmt::Display for AuditAction {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_stands_for_one_action() {
        for action in AuditAction::ALL {
            assert_eq!(AuditAction::parse(action.as_str()), Some(*action));
        }
    }

    #[test]
    fn an_unknown_action_gains_nothing_from_its_spelling() {
        for name in ["folder_shredded", "guardrail_reverted", "support_extended"] {
            assert_eq!((AuditAction::parse(name), AuditAction::undo_of(name)), (None, Undo::Refuses));
        }
    }
}
