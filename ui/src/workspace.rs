//! The caller's place in a deployment, kept current by asking the server every few seconds.

use std::time::Duration;

use campuscore_shared::{
    ErrorCode,
    auth::{Capacity, Me},
    support::{SupportStatus, SupportToken},
    tenants::Standing,
};

use crate::{api::Api, prelude::*};

const POLL: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Workspace {
    pub app: App,
    pub api: Api,
    pub me: StoredValue<Me>,
    pub dialogs: Dialogs,
    /// False in the superuser's console, outside any tenant.
    pub in_tenant: bool,
    pub standing: RwSignal<Option<Standing>>,
    /// Why the last poll failed.
    pub poll_failure: RwSignal<Option<Problem>>,
    /// The server's clock.
    pub now: RwSignal<Timestamp>,
    /// A superuser's, while no support grant has let them into this tenant.
    pub inbox: RwSignal<Vec<SupportToken>>,
    clock_offset: StoredValue<i64>,
    support_grants: RwSignal<Vec<SupportToken>>,
    polling: StoredValue<bool>,
}

fn local_clock() -> i64 {
    js_sys::Date::now() as i64
}

impl Workspace {
    pub fn get() -> Self {
        expect_context()
    }

    pub fn start(api: Api, me: Me, tenant: Option<String>) -> Self {
        let workspace = Self {
            app: App::get(),
            in_tenant: tenant.is_some(),
            api: api.in_tenant(tenant),
            dialogs: Dialogs::default(),
            standing: RwSignal::new(None),
            poll_failure: RwSignal::new(None),
            now: RwSignal::new(me.now),
            clock_offset: StoredValue::new(0),
            inbox: RwSignal::new(Vec::new()),
            support_grants: RwSignal::new(Vec::new()),
            polling: StoredValue::new(false),
            me: StoredValue::new(me),
        };
        provide_context(workspace);
        on_cleanup(move || workspace.app.toasts.withdraw_undos());
        workspace.poll();
        if workspace.in_file() {
            return workspace;
        }
        every(POLL, move || workspace.poll());
        every(TICK, move || workspace.now.set(Timestamp(local_clock() + workspace.clock_offset.get_value())));
        workspace
    }

    pub fn poll(self) {
        if self.polling.try_get_value() != Some(false) || self.api.signed_out.get_untracked() {
            return;
        }
        self.start_poll(false);
    }

    /// Loads everything again after a write, once it is known that the write has not taken the user's rights away.
    pub fn refresh(self) {
        if self.polling.try_get_value().is_some() {
            self.start_poll(true);
        }
    }

    fn start_poll(self, reloads: bool) {
        self.polling.set_value(true);
        spawn_local(async move {
            let outcome = if self.in_tenant { self.poll_tenant(reloads).await } else { self.poll_platform().await };
            let Some(before) = self.poll_failure.try_get_untracked() else { return };
            self.polling.set_value(false);
            let poll_failure = outcome.err().filter(|problem| !problem.is(ErrorCode::SignedOut));
            if before.is_some() && poll_failure.is_none() {
                self.api.reload();
            }
            if before != poll_failure {
                self.poll_failure.set(poll_failure);
            }
        });
    }

    async fn poll_tenant(self, reloads: bool) -> Result<(), Problem> {
        let mut standing = self.api.call(GetStanding {}).await?;
        let Some(before) = self.standing.try_get_untracked() else { return Ok(()) };
        self.set_clock(standing.now);
        // Without the time in it, an unchanged standing compares equal and redraws nothing.
        standing.now = Timestamp::default();
        let has_changed = before.as_ref() != Some(&standing);
        // New capabilities redraw the screen. Reloading the old one would only log refusals in the user's name.
        let has_same_capabilities = before.is_some_and(|before| before.capabilities == standing.capabilities);
        if (has_changed || reloads) && has_same_capabilities {
            self.api.reload();
        }
        let is_outside = standing.capacity == Capacity::Superuser;
        if has_changed {
            self.support_grants.set(standing.grants.clone());
            self.standing.set(Some(standing));
        }
        if is_outside {
            self.inbox.try_set(self.api.call(GetInbox {}).await?.items);
        }
        Ok(())
    }

    /// The platform has no revision, so its lists load again at every poll.
    async fn poll_platform(self) -> Result<(), Problem> {
        let inbox = self.api.call(GetInbox {}).await?;
        self.set_clock(inbox.now);
        let mut support_grants = inbox.items.clone();
        self.inbox.try_set(inbox.items);
        support_grants.retain(|support_grant| support_grant.status == SupportStatus::Active);
        self.support_grants.try_set(support_grants);
        self.api.reload();
        Ok(())
    }

    fn set_clock(self, now: Timestamp) {
        self.clock_offset.try_set_value(now.0 - local_clock());
        self.now.try_set(now);
    }

    /// The support grants that have time left.
    pub fn support_grants(self) -> Vec<SupportToken> {
        let now = self.now.get();
        self.support_grants.get().into_iter().filter(|support_grant| support_grant.ends_at > now).collect()
    }

    /// A support grant that runs out takes the tenant's data off the screen even when the server cannot be asked.
    fn live_standing(self) -> Option<Standing> {
        self.standing
            .get()
            .filter(|standing| standing.capacity != Capacity::Support || !self.support_grants().is_empty())
    }

    pub fn capacity(self) -> Capacity {
        self.live_standing().map_or_else(|| self.me.read_value().capacity, |standing| standing.capacity)
    }

    pub fn capabilities(self) -> Vec<Action> {
        self.live_standing().map_or_else(|| self.me.read_value().capabilities.clone(), |standing| standing.capabilities)
    }

    /// Not reactive: the frame draws the screen afresh whenever the capabilities change.
    pub fn can(self, action: Action) -> bool {
        untrack(|| self.capabilities().contains(&action))
    }

    /// Why a control that needs `action` is unavailable, or `None` when it is available.
    pub fn refusal(self, action: Action) -> Option<String> {
        let who = if action == Action::AddRoles { "the vendor" } else { "an institution admin" };
        let capacity = untrack(|| self.capacity().label());
        (!self.can(action)).then(|| format!("Your access ({capacity}) does not include this. Ask {who}."))
    }

    /// Whether the views show an audit file, in which nothing can be changed.
    pub fn in_file(self) -> bool {
        self.api.file.is_some()
    }

    pub fn is_vendor(self) -> bool {
        self.me.read_value().tenant.is_none()
    }

    /// The campuses within the caller's reach.
    pub fn campuses(self) -> Vec<Named> {
        self.standing.get_untracked().map(|standing| standing.campuses).unwrap_or_default()
    }

    pub fn reaches_all(self) -> bool {
        self.standing.get_untracked().is_some_and(|standing| standing.reaches_all)
    }

    /// What a screen is about, for those whose figures on it are partial too.
    pub fn within_reach(self, about: &str, counted: &str) -> String {
        if self.reaches_all() { about.to_owned() } else { format!("{about} {counted} are counted within your reach.") }
    }

    /// A link to another screen in this tenant, with an object's drawer open if one is given.
    pub fn link(self, screen: Screen, object: Option<String>) -> String {
        self.app.here().at(screen).with_object(object).href()
    }
}

fn every(period: Duration, work: impl Fn() + 'static) {
    if let Ok(handle) = set_interval_with_handle(work, period) {
        on_cleanup(move || handle.clear());
    }
}
