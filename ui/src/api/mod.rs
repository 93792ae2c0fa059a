//! Calls to one deployment or audit file, and answers that keep themselves fresh.

mod kept;

use campuscore_shared::{
    ErrorCode, ListQuery, Page, Problem, Timestamp,
    desktop::{AskArchive, CallApi, SaveDownload, SaveExtract},
    endpoint::{Endpoint, Request},
    page::MAX_LIMIT,
};
use futures_util::FutureExt;
use leptos::{prelude::*, task::spawn_local};
use serde::de::DeserializeOwned;

use self::kept::{Kept, Pending, is_worth_keeping};
use crate::bridge::{call_desktop, call_for_text, parse};

/// `None` until the first answer comes.
pub type Remote<T> = Memo<Option<Result<T, Problem>>>;

/// An audit file that answers in a server's place.
#[derive(Clone, Copy)]
pub struct OpenFile {
    pub archive: u32,
    /// The moment that it answers for. `None` is its end.
    pub moment: RwSignal<Option<Timestamp>>,
}

#[derive(Clone, Copy)]
pub struct Api {
    pub file: Option<OpenFile>,
    /// The connection's id, and the tenant that calls go to.
    destination: StoredValue<(String, Option<String>)>,
    /// Set when the server says that the sign-in has ended.
    pub signed_out: RwSignal<bool>,
    /// Set when the server says that an authenticator must be set up first.
    pub must_enrol: RwSignal<bool>,
    version: RwSignal<u64>,
    kept: Option<Kept>,
}

impl Api {
    pub fn new(connection: String) -> Self {
        Self {
            file: None,
            destination: StoredValue::new((connection, None)),
            signed_out: RwSignal::new(false),
            must_enrol: RwSignal::new(false),
            version: RwSignal::new(0),
            kept: None,
        }
    }

    pub fn of_file(file: OpenFile) -> Self {
        Self { file: Some(file), ..Self::new(String::new()) }
    }

    /// The connection's id and the tenant's slug.
    pub fn connection_and_tenant(self) -> (String, String) {
        let (connection, tenant) = self.destination.get_value();
        (connection, tenant.unwrap_or_default())
    }

    pub fn in_tenant(self, tenant: Option<String>) -> Self {
        Self { destination: StoredValue::new((self.destination.get_value().0, tenant)), ..self }
    }

    /// Keeps the answers that views read, until `tenure` next changes. A file's answers depend on its moment, and are
    /// not kept.
    pub fn keeping_answers(self, tenure: Memo<u64>) -> Self {
        Self { kept: self.file.is_none().then(|| Kept::during(tenure)), ..self }
    }

    /// After a write, so that no view shows its author what was true before it.
    pub fn forget(self) {
        self.kept.into_iter().for_each(Kept::forget);
    }

    /// Makes everything on screen load again. Open forms hold their own copies, and are left alone.
    pub fn reload(self) {
        self.version.try_update(|version| *version += 1);
    }

    /// Rises with each [`Self::reload`].
    pub fn version(self) -> u64 {
        self.version.get()
    }

    pub async fn send(self, mut request: Request, upload: Option<u32>) -> Result<String, Problem> {
        let connection = self.fill_in_tenant(&mut request)?;
        if let Some(OpenFile { archive, moment }) = self.file {
            return call_for_text(AskArchive { archive, request, moment: moment.try_get_untracked().flatten() }).await;
        }
        call_for_text(CallApi { connection, request, upload })
            .await
            .inspect_err(|problem| self.note_sign_in_state(problem))
    }

    /// The answer that this request last had, to show while it is asked again.
    pub fn last_seen(self, request: &Request) -> Option<String> {
        self.kept?.last_seen(request)
    }

    /// Sends a view's request at once, unless it has only just been sent, and keeps the answer.
    pub fn read(self, request: Request) -> Pending {
        let kept = self.kept.filter(|_| is_worth_keeping(&request));
        let version = self.version.try_get_untracked().unwrap_or_default();
        if let Some(pending) = kept.and_then(|kept| kept.fresh(&request, version)) {
            return pending;
        }
        let pending = self.send(request.clone(), None).boxed_local().shared();
        // A spawned task would start only after the view had been built.
        if pending.clone().now_or_never().is_none() {
            spawn_local(pending.clone().map(drop));
        }
        kept.inspect(|kept| kept.keep(request, version, pending.clone()));
        pending
    }

    pub async fn call<E: Endpoint<Reply: DeserializeOwned>>(self, endpoint: E) -> Result<E::Reply, Problem> {
        parse(&self.send(endpoint.into_request(), None).await?)
    }

    /// The items of every page of a list.
    pub async fn all<T: DeserializeOwned>(self, list: Request) -> Result<Vec<T>, Problem> {
        let (mut items, mut cursor) = (Vec::new(), None);
        loop {
            let mut request = list.clone();
            request.add_query(&ListQuery { cursor, ..ListQuery::rows(0, MAX_LIMIT) });
            let page: Page<T> = parse(&self.send(request, None).await?)?;
            items.extend(page.items);
            cursor = page.next;
            if cursor.is_none() {
                return Ok(items);
            }
        }
    }

    /// Answers with the path chosen, or `None` when the dialog was dismissed.
    pub async fn download(self, mut request: Request, file_name: String) -> Result<Option<String>, Problem> {
        let connection = self.fill_in_tenant(&mut request)?;
        if let Some(OpenFile { archive, .. }) = self.file {
            return call_desktop(SaveExtract { archive, request, file_name }).await;
        }
        call_desktop(SaveDownload { connection, request, file_name })
            .await
            .inspect_err(|problem| self.note_sign_in_state(problem))
    }

    /// Calls now, on every reload, and whenever a signal that `endpoint` reads changes. Until the answer comes, it has
    /// the last one seen.
    pub fn watch<E>(self, endpoint: impl Fn() -> E + 'static) -> Remote<E::Reply>
    where
        E: Endpoint<Reply: DeserializeOwned + PartialEq + Send + Sync + 'static>,
    {
        let text = self.watch_text(Box::new(move || Some(endpoint().into_request())));
        Memo::new(move |_| text.get().map(|answer| parse(&answer?)))
    }

    /// As [`Self::watch`], without types, and idle while `request` gives `None`.
    pub fn watch_text(self, request: Box<dyn Fn() -> Option<Request>>) -> Remote<String> {
        let answer = RwSignal::new(untrack(&request).and_then(|request| self.last_seen(&request)).map(Ok));
        self.watch_into(answer, move || {
            let request = request()?;
            if let Some(seen) = self.last_seen(&request) {
                answer.set(Some(Ok(seen)));
            }
            Some(self.read(request))
        })
    }

    /// The outcome of the latest `work`, which starts when [`Self::watch`] would call.
    pub fn watch_future<
        T: Clone + PartialEq + Send + Sync + 'static,
        F: Future<Output = Result<T, Problem>> + 'static,
    >(
        self,
        work: impl Fn() -> Option<F> + 'static,
    ) -> Remote<T> {
        self.watch_into(RwSignal::new(None), work)
    }

    fn watch_into<T: Clone + PartialEq + Send + Sync + 'static, F: Future<Output = Result<T, Problem>> + 'static>(
        self,
        answer: RwSignal<Option<Result<T, Problem>>>,
        work: impl Fn() -> Option<F> + 'static,
    ) -> Remote<T> {
        let latest = StoredValue::new(0_u64);
        Effect::new(move || {
            self.version.track();
            let generation = latest.get_value() + 1;
            latest.set_value(generation);
            let Some(work) = work() else { return };
            spawn_local(async move {
                let result = work.await;
                if latest.try_get_value() == Some(generation) {
                    answer.set(Some(result));
                }
            });
        });
        Memo::new(move |_| answer.get())
    }

    fn fill_in_tenant(self, request: &mut Request) -> Result<String, Problem> {
        let closed = || Problem::of(ErrorCode::Closed, "The view was closed.");
        let (connection, tenant) = self.destination.try_get_value().ok_or_else(closed)?;
        request.tenant = request.tenant.take().or(tenant);
        Ok(connection)
    }

    fn note_sign_in_state(self, problem: &Problem) {
        if problem.is(ErrorCode::SignedOut) && self.signed_out.try_get_untracked() == Some(false) {
            self.signed_out.set(true);
        }
        if problem.is(ErrorCode::MfaEnrolmentRequired) && self.must_enrol.try_get_untracked() == Some(false) {
            self.must_enrol.set(true);
        }
    }
}

/// One call to any connection, whether or not it is the open one.
pub async fn call_on<T: DeserializeOwned>(connection: &str, request: Request) -> Result<T, Problem> {
    parse(&call_for_text(CallApi { connection: connection.to_owned(), request, upload: None }).await?)
}
