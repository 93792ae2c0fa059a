//! The server that a command speaks to, and the three shapes of command: show, list and change.

use campuscore_client::{Client, Connections, SavedConnection, SignIns, normal_url};
use campuscore_shared::{
    Action, ErrorCode, ListQuery, Page, Problem, Saved, Secret, Timestamp, api,
    auth::Invitation,
    campuses::limited_reach_in_words,
    endpoint::{Endpoint, Policy, Request},
    impact::WriteOptions,
    page::MAX_LIMIT,
    time::{NamedZone, WrittenTime},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Outcome, impact,
    options::{ListArguments, Options},
    output::{self, Lines},
};

pub struct Server<'a> {
    pub options: &'a Options,
    client: Client,
    /// Where the token came from, unless it is the environment's.
    saved: Option<(SignIns, String)>,
}

/// The token in the environment, unless a saved connection is asked for by name.
pub fn token_from_environment(options: &Options) -> Option<Secret> {
    let token = std::env::var("CAMPUSCORE_TOKEN").ok().filter(|_| options.connection.is_none())?;
    Some(token.trim()).filter(|token| !token.is_empty()).map(Secret::new)
}

/// The saved connection that the options point to.
pub fn saved_connection(options: &Options, file: &Connections) -> Outcome<Option<SavedConnection>> {
    let mut saved = file.load()?;
    saved.connections.sort_by_key(|connection| Some(&connection.id) != saved.last_used.as_ref());
    let mut connections = saved.connections.into_iter();
    if let Some(name) = &options.connection {
        return Ok(connections.find(|connection| connection.name.to_lowercase() == name.trim().to_lowercase()));
    }
    let url = options.url.as_deref().map(normal_url).transpose()?;
    Ok(connections.find(|connection| url.as_ref().is_none_or(|url| *url == connection.url)))
}

pub fn no_connection(options: &Options) -> Problem {
    match &options.connection {
        Some(name) => Problem::of(
            ErrorCode::UnknownConnection,
            format!("No saved connection is named “{name}”. `campusctl connections` lists them."),
        ),
        None => Problem::of(ErrorCode::SignedOut, "You are not signed in."),
    }
}

impl<'a> Server<'a> {
    pub async fn connect(options: &'a Options) -> Outcome<Self> {
        if let Some(token) = token_from_environment(options) {
            // Falling back to a saved connection could hand one server's token to another.
            let no_url = || Problem::of(ErrorCode::UrlRequired, "CAMPUSCORE_TOKEN is set, so set CAMPUSCORE_URL too.");
            let client = Client::new(options.url.as_deref().ok_or_else(no_url)?, options.ca_file.as_deref())?;
            return Ok(Self { options, client: client.with_token(token), saved: None });
        }
        let sign_ins = SignIns::new(Connections::of_user()?);
        let connection = saved_connection(options, sign_ins.file())?.ok_or_else(|| no_connection(options))?;
        Ok(Self { options, client: sign_ins.client(&connection.id).await?, saved: Some((sign_ins, connection.id)) })
    }

    /// Runs `work` with a client that is in the right tenant for `E`.
    pub async fn with_client<E: Endpoint, T>(&self, work: impl AsyncFnOnce(Client) -> Outcome<T>) -> Outcome<T> {
        let outcome = async { work(self.client_for(E::META.in_tenant()).await?).await }.await;
        match &self.saved {
            Some((sign_ins, id)) => sign_ins.observe(id, &self.client, outcome).await,
            None => outcome,
        }
    }

    pub async fn call<E: Endpoint<Reply: DeserializeOwned>>(&self, endpoint: E) -> Outcome<E::Reply> {
        self.with_client::<E, _>(async |client| client.call(endpoint).await).await
    }

    pub async fn show<E: Endpoint<Reply: Serialize + DeserializeOwned>>(
        &self,
        endpoint: E,
        describe: impl FnOnce(&E::Reply) -> Lines,
    ) -> Outcome {
        output::print(self.options, &self.call(endpoint).await?, describe)
    }

    /// Prints every page of a list. The endpoint's own `list` is to be left at its default.
    pub async fn list<E: Endpoint, T: Serialize + DeserializeOwned, const N: usize>(
        &self,
        endpoint: E,
        listing: ListArguments,
        header: [&str; N],
        row: impl Fn(&T) -> [String; N],
    ) -> Outcome {
        let fetch = async |client: Client| fetch_all_pages(&client, endpoint.into_request(), listing).await;
        let all = self.with_client::<E, _>(fetch).await?;
        let goes_by_reach =
            matches!(E::META.policy, Policy::Needs(Action::ReadPeople | Action::ReadFolders | Action::ReadAudit));
        let needs_cause = goes_by_reach && all.page.total == 0 && !self.options.json;
        let cause = if needs_cause { self.reach_as_cause().await } else { Lines::default() };
        output::print(self.options, &all, |all| {
            Lines::table(header, all.page.items.iter().map(row)).with_omitted_counts(all).then(cause)
        })
    }

    /// As [`Self::zone`], but the server is asked only if one of these times needs it.
    pub async fn zone_for(&self, times: &[Option<WrittenTime>]) -> Outcome<NamedZone> {
        if times.iter().flatten().all(|time| matches!(time, WrittenTime::Instant(_))) {
            return Ok(NamedZone::UTC);
        }
        self.zone().await
    }

    /// The tenant's time zone.
    pub async fn zone(&self) -> Outcome<NamedZone> {
        let name = self.call(api::GetStanding {}).await?.time_zone;
        NamedZone::find(&name).ok_or_else(|| {
            let detail =
                format!("This campusctl does not know the time zone {name}. Update it, or give the time's offset.");
            Problem::of(ErrorCode::InvalidDate, detail)
        })
    }

    /// A date alone lasts through its day, in the tenant's time zone.
    pub async fn expiry(&self, time: Option<WrittenTime>) -> Outcome<Option<Timestamp>> {
        let zone = self.zone_for(&[time]).await?;
        Ok(time.map(|time| time.as_expiry(&zone)))
    }

    /// Says so, if the caller reaches only some campuses. It is a courtesy, so a failure to find out is passed over.
    pub async fn reach_as_cause(&self) -> Lines {
        let limited = self.call(api::GetStanding {}).await.ok().filter(|standing| !standing.reaches_all);
        limited.map(|standing| Lines::of(limited_reach_in_words(&standing.campuses))).unwrap_or_default()
    }

    /// Makes a change that answers with an invitation, and prints that with this server's address.
    pub async fn invite<E: Endpoint<Reply = Saved<Invitation>>>(&self, endpoint: E) -> Outcome {
        self.change(endpoint, None, |invited| output::invitation(invited, self.url())).await
    }

    pub fn url(&self) -> &str {
        self.client.url()
    }

    /// Makes a change, or previews it, and prints who gains and loses by it.
    pub async fn change<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
        if_match: Option<&str>,
        describe: impl FnOnce(&T) -> Lines,
    ) -> Outcome {
        self.write(endpoint, if_match, self.options.dry_run, describe).await
    }

    /// As [`Server::change`], for a command that goes on by the answer, whether that is printed as text or as JSON.
    pub async fn change_and_note<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
        note: impl FnOnce(&T),
        describe: impl FnOnce(&T) -> Lines,
    ) -> Outcome {
        let write = WriteOptions { dry_run: self.options.dry_run.then_some(true), ..WriteOptions::default() };
        self.send(endpoint, None, write, note, describe).await
    }

    /// Tries a change without making it or printing anything.
    pub async fn preview<E: Endpoint<Reply: DeserializeOwned>>(&self, endpoint: E) -> Outcome<E::Reply> {
        let write = WriteOptions { dry_run: Some(true), ..WriteOptions::default() };
        self.with_client::<E, _>(async |client| client.call_with(endpoint, &write, None).await).await
    }

    /// A change of which there is nothing to tell but its impact.
    pub async fn change_showing_impact<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
    ) -> Outcome {
        self.change(endpoint, None, |_| Lines::default()).await
    }

    pub async fn write<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
        if_match: Option<&str>,
        dry_run: bool,
        describe: impl FnOnce(&T) -> Lines,
    ) -> Outcome {
        let write = WriteOptions { dry_run: dry_run.then_some(true), ..WriteOptions::default() };
        self.send(endpoint, if_match, write, |_| (), describe).await
    }

    /// As [`Server::change`], with answers to the questions that a preview can raise.
    pub async fn change_with_options<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
        if_match: Option<&str>,
        write_options: WriteOptions,
        describe: impl FnOnce(&T) -> Lines,
    ) -> Outcome {
        let write = WriteOptions { dry_run: self.options.dry_run.then_some(true), ..write_options };
        self.send(endpoint, if_match, write, |_| (), describe).await
    }

    async fn send<E: Endpoint<Reply = Saved<T>>, T: Serialize + DeserializeOwned>(
        &self,
        endpoint: E,
        if_match: Option<&str>,
        write: WriteOptions,
        note: impl FnOnce(&T),
        describe: impl FnOnce(&T) -> Lines,
    ) -> Outcome {
        let saved = self.with_client::<E, _>(async |client| client.call_with(endpoint, &write, if_match).await).await?;
        note(&saved.value);
        output::print(self.options, &saved, |saved| describe(&saved.value).then(impact::describe(saved)))
    }

    async fn client_for(&self, needs_tenant: bool) -> Outcome<Client> {
        match self.options.tenant() {
            _ if !needs_tenant => Ok(self.client.clone()),
            Some(tenant) => Ok(self.client.in_tenant(&tenant)),
            None => {
                let own = self.client.call(api::GetMe {}).await?.tenant;
                let no_tenant =
                    || Problem::of(ErrorCode::TenantRequired, "Name a tenant with --tenant or CAMPUSCORE_TENANT.");
                Ok(self.client.in_tenant(&own.ok_or_else(no_tenant)?.key))
            }
        }
    }
}

/// A list may say more than its page does, as a folder's readers say how many are hidden.
#[derive(Serialize, serde::Deserialize)]
pub struct ListAnswer<T> {
    #[serde(flatten)]
    pub page: Page<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hidden: Option<u64>,
}

async fn fetch_all_pages<T: DeserializeOwned>(
    client: &Client,
    request: Request,
    listing: ListArguments,
) -> Outcome<ListAnswer<T>> {
    let (mut items, mut cursor) = (Vec::new(), None);
    let mut wanted = listing.limit.unwrap_or(u32::MAX);
    loop {
        let mut request = request.clone();
        request.add_query(&ListQuery {
            limit: Some(wanted.min(MAX_LIMIT)),
            cursor,
            q: listing.search.clone(),
            sort: None,
        });
        let mut listed: ListAnswer<T> = client.read(request).await?;
        wanted = wanted.saturating_sub(listed.page.items.len() as u32);
        let is_last = wanted == 0 || listed.page.items.is_empty() || listed.page.next.is_none();
        items.append(&mut listed.page.items);
        if is_last {
            listed.page.items = items;
            return Ok(listed);
        }
        cursor = listed.page.next;
    }
}
