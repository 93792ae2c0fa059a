//! The caller's place in a deployment, kept current by the server's news. While no news can come, it asks
//! every few seconds.

use std::time::Duration;

use campuscore_shared::{
    ErrorCode,
    auth::{Capacity, Me},
    campuses::limited_reach_in_words,
    support::{SupportStatus, SupportToken},
    tenants::Standing,
};

use crate::{api::Api, news, prelude::*};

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
    /// How many polls have begun, and which of them is the latest to have ended.
    polls: StoredValue<(u64, u64)>,
}

fn local_clock() -> i64 {
    js_sys::Date::now() as i64
}

impl Workspace {
    pub fn get() -> Self {
        expect_context()
    }

    pub fn start(api: Api, me: Me, tenant: Option<String>) -> Self {
        let mut workspace = Self {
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
            polls: StoredValue::new((0, 0)),
            me: StoredValue::new(me),
        };
        workspace.api = workspace.api.keeping_answers(workspace.tenure());
        provide_context(workspace);
        on_cleanup(move || workspace.app.toasts.withdraw_undos());
        workspace.poll();
        if workspace.in_file() {
            return workspace;
        }
        let is_following = news::follow(workspace.api, move || workspace.poll());
        every(POLL, move || {
            let (begun, ended) = workspace.polls.get_value();
            if begun == ended && (!is_following.get_value() || workspace.poll_failure.read_untracked().is_some()) {
                workspace.poll();
            }
        });
        every(TICK, move || workspace.now.set(Timestamp(local_clock() + workspace.clock_offset.get_value())));
        workspace
    }

    /// Rises whenever what the server would tell this person may have narrowed: their sign-in or a support grant has
    /// ended, or their rights or their reach have changed.
    fn tenure(self) -> Memo<u64> {
        let rights = Memo::new(move |_| (self.api.signed_out.get(), self.capacity(), self.capabilities()));
        let extent = Memo::new(move |_| {
            let grants: Vec<_> = self.support_grants().iter().map(|grant| grant.id).collect();
            Some((self.reach()?, grants))
        });
        let counted = Memo::new(move |before: Option<&(u64, _, Option<_>)>| {
            let (rights, extent) = (rights.get(), extent.get());
            let count = before.map_or(0, |(count, earlier_rights, earlier_extent)| {
                // To learn the extent for the first time changes nothing.
                count + u64::from(*earlier_rights != rights || (earlier_extent.is_some() && *earlier_extent != extent))
            });
            (count, rights, extent)
        });
        Memo::new(move |_| counted.read().0)
    }

    /// Whether the person is still here. Work that ends later must not speak to whoever came next.
    pub fn is_open(self) -> bool {
        self.polls.try_get_value().is_some()
    }

    pub fn poll(self) {
        if self.is_open() && !self.api.signed_out.get_untracked() {
            self.start_poll(false);
        }
    }

    /// Loads everything again after a write, once it is known that the write has not taken the user's rights away.
    pub fn refresh(self) {
        if self.is_open() {
            self.start_poll(true);
        }
    }

    fn start_poll(self, reloads: bool) {
        self.polls.update_value(|(begun, _)| *begun += 1);
        let own = self.polls.get_value().0;
        let is_overtaken = move || self.polls.try_get_value().is_none_or(|(_, ended)| ended > own);
        spawn_local(async move {
            let outcome = match self.in_tenant {
                true => self.poll_tenant(reloads, is_overtaken).await,
                false => self.poll_platform(is_overtaken).await,
            };
            if is_overtaken() {
                return;
            }
            self.polls.update_value(|(_, ended)| *ended = own);
            let before = self.poll_failure.get_untracked();
            let poll_failure = outcome.err().filter(|problem| !problem.is(ErrorCode::SignedOut));
            if before.is_some() && poll_failure.is_none() {
                self.api.reload();
            }
            if poll_failure.as_ref().is_some_and(|problem| !problem.is_transient()) {
                self.api.forget();
            }
            if before != poll_failure {
                self.poll_failure.set(poll_failure);
            }
        });
    }

    async fn poll_tenant(self, reloads: bool, is_overtaken: impl Fn() -> bool) -> Result<(), Problem> {
        let mut standing = self.api.call(GetStanding {}).await?;
        let Some(before) = self.standing.try_get_untracked() else { return Ok(()) };
        // Without the time in it, an unchanged standing compares equal and redraws nothing.
        self.set_clock(std::mem::take(&mut standing.now));
        let has_changed = before.as_ref() != Some(&standing) && !is_overtaken();
        // New capabilities redraw the screen. Reloading the old one would only log refusals in the user's name.
        let has_same_capabilities = before.is_some_and(|before| before.capabilities == standing.capabilities);
        if (has_changed || reloads) && has_same_capabilities {
            self.api.reload();
        }
        // A folder or a person may have left their reach.
        if has_changed && !standing.reaches_all && self.standing.read_untracked().is_some() {
            self.api.forget();
        }
        let is_outside = standing.capacity == Capacity::Superuser;
        if has_changed {
            self.support_grants.set(standing.grants.clone());
            self.standing.set(Some(standing));
        }
        if is_outside {
            let inbox = self.api.call(GetInbox {}).await?;
            if !is_overtaken() {
                self.inbox.set(inbox.items);
            }
        }
        Ok(())
    }

    /// The platform has no revision, so its lists load again at every poll.
    async fn poll_platform(self, is_overtaken: impl Fn() -> bool) -> Result<(), Problem> {
        let inbox = self.api.call(GetInbox {}).await?;
        if is_overtaken() {
            return Ok(());
        }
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

    /// Whether the caller reaches all campuses, and which they reach. `None` until that is known.
    pub fn reach(self) -> Option<(bool, Vec<Named>)> {
        self.standing.read().as_ref().map(|standing| (standing.reaches_all, standing.campuses.clone()))
    }

    /// Why a list of people or folders may be empty for this caller, though the institution has some.
    pub fn limit_of_reach(self) -> Option<String> {
        let (reaches_all, campuses) = untrack(|| self.reach())?;
        (!reaches_all).then(|| limited_reach_in_words(&campuses))
    }

    /// What a screen is about, for those whose figures on it are partial too.
    pub fn within_reach(self, about: &str, counted: &str) -> String {
        if self.reaches_all() { about.to_owned() } else { format!("{about} {counted} are counted within your reach.") }
    }

    /// A link to another screen in this tenant, or to one of its objects.
    pub fn link(self, screen: Screen, object: Option<String>) -> String {
        self.app.here().at(screen).with_object(object).href()
    }
}

fn every(period: Duration, work: impl Fn() + 'static) {
    if let Ok(handle) = set_interval_with_handle(work, period) {
        on_cleanup(move || handle.clear());
    }
}
