//! Signing in and out of connections, and keeping their tokens.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use campuscore_shared::{
    ErrorCode, Problem, Secret, api,
    archive::SignedHead,
    auth::{Acceptance, Me, SignedIn},
    desktop::Proof,
    invitations::PastedInvitation,
};

use crate::{Client, Connections, SavedConnection, keychain, normal_url};

/// Signing out must not keep someone waiting on a server that is down. A silent one is asked twice.
const SIGN_OUT_TIMEOUT: Duration = Duration::from_secs(3);

/// A person's connections, and their sign-in to each. Methods name a connection by its [`SavedConnection::id`].
///
/// A token is held in memory, and in the system's keychain if the person asks to be remembered. It is never written to
/// a file.
pub struct SignIns {
    file: Connections,
    memory: Mutex<InMemory>,
}

#[derive(Default)]
struct InMemory {
    /// Connections that last for this run only. Their tokens never go to the keychain.
    unsaved: HashMap<String, SavedConnection>,
    signed_in: HashMap<String, Client>,
}

impl SignIns {
    /// Starts with no token in memory. Neither the file nor the keychain is read until it is needed.
    pub fn new(file: Connections) -> Self {
        Self { file, memory: Mutex::default() }
    }

    /// The file of saved connections. Edit a connection with [`Self::save`], which signs it out when that is needed.
    pub fn file(&self) -> &Connections {
        &self.file
    }

    /// Adds a connection for this run only. Neither it nor its token is ever stored.
    pub fn add_unsaved(&self, connection: SavedConnection) {
        self.memory().unsaved.insert(connection.id.clone(), connection);
    }

    /// The connection with this id, saved or not. If there is none, it fails with `unknown_connection`.
    pub fn connection(&self, id: &str) -> Result<SavedConnection, Problem> {
        let unsaved = self.memory().unsaved.get(id).cloned();
        unsaved.map_or_else(|| self.file.load()?.get_mut(id).cloned(), Ok)
    }

    /// The saved connections, then those of this run.
    pub fn connections(&self) -> Result<Vec<SavedConnection>, Problem> {
        Ok(self.file.load()?.connections.into_iter().chain(self.memory().unsaved.values().cloned()).collect())
    }

    /// The connection's client, if its token is in memory already. Unlike [`Self::client`], this never asks the
    /// keychain.
    pub fn held(&self, id: &str) -> Option<Client> {
        self.memory().signed_in.get(id).cloned()
    }

    /// Adds `new`, or gives its name, address and CA file to the connection `id`. Another address or CA file signs that
    /// one out. It fails with `name_taken` if another connection has the name.
    pub async fn save(&self, id: Option<&str>, new: SavedConnection) -> Result<SavedConnection, Problem> {
        let others = self.file.load()?.connections.into_iter().filter(|other| Some(other.id.as_str()) != id);
        if others.map(|other| other.name.to_lowercase()).any(|name| name == new.name.to_lowercase()) {
            let detail = format!("A connection is already named “{}”. Choose another name.", new.name);
            return Err(Problem::of(ErrorCode::NameTaken, detail).in_field("name"));
        }
        let Some(id) = id else {
            self.file.update(|saved| {
                saved.connections.push(new.clone());
                Ok(())
            })?;
            return Ok(new);
        };
        let old = self.connection(id)?;
        if (&old.url, &old.ca_file) != (&new.url, &new.ca_file) {
            self.try_sign_out(id).await;
        }
        self.file.update(|saved| {
            let connection = saved.get_mut(id)?;
            (connection.name, connection.url, connection.ca_file) = (new.name, new.url, new.ca_file);
            Ok(connection.clone())
        })
    }

    /// Signs out as far as that is possible, and forgets the connection.
    pub async fn remove(&self, id: &str) -> Result<(), Problem> {
        self.try_sign_out(id).await;
        if self.memory().unsaved.remove(id).is_some() {
            return Ok(());
        }
        self.file.update(|saved| {
            saved.connections.retain(|connection| connection.id != id);
            saved.last_used.take_if(|last| last == id);
            Ok(())
        })
    }

    /// Makes this the connection that is opened first.
    pub fn prefer(&self, id: &str) -> Result<(), Problem> {
        if self.is_unsaved(id) {
            return Ok(());
        }
        self.file.update(|saved| {
            saved.last_used = Some(saved.get_mut(id)?.id.clone());
            Ok(())
        })
    }

    /// Keeps the key and the checkpoint of a tenant's audit log, so that a later check can tell if the log was rolled
    /// back or rewritten. It does not verify `head`.
    pub fn remember_log(&self, id: &str, tenant: &str, head: SignedHead) -> Result<(), Problem> {
        let head = SignedHead { proof: Vec::new(), ..head };
        if let Some(unsaved) = self.memory().unsaved.get_mut(id) {
            unsaved.logs.insert(tenant.to_owned(), head);
            return Ok(());
        }
        self.file.update(|saved| saved.get_mut(id).map(|it| drop(it.logs.insert(tenant.to_owned(), head))))
    }

    /// The keys of all remembered logs. A connections file that cannot be read vouches for none.
    pub fn known_keys(&self) -> Vec<String> {
        let connections = self.connections().unwrap_or_default();
        connections.into_iter().flat_map(|it| it.logs.into_values()).map(|head| head.key).collect()
    }

    /// Signs in, ends any earlier sign-in to a saved connection, and answers with who the person is.
    ///
    /// With `remember`, a saved connection's token goes to the keychain. If it cannot, this fails and leaves no new
    /// sign-in behind.
    pub async fn sign_in(&self, id: &str, proof: Proof, remember: bool) -> Result<Me, Problem> {
        let connection = self.connection(id)?;
        let is_saved = !self.is_unsaved(id);
        if remember && is_saved {
            // An invitation works once, so it must not be spent on a sign-in that cannot be kept.
            keychain::check(&connection).await?;
        }
        let client = connection.client()?;
        let signed_in = client.prove(proof).await?;
        let client = client.with_token(signed_in.token.clone());
        if is_saved {
            self.try_sign_out(id).await;
            let kept = async {
                self.file.update(|saved| {
                    let connection = saved.get_mut(id)?;
                    (connection.email, connection.remembered) = (Some(signed_in.me.email.clone()), remember);
                    Ok(())
                })?;
                if remember { keychain::store(&connection, signed_in.token).await } else { Ok(()) }
            };
            if let Err(problem) = kept.await {
                end_on_server(&client).await.ok();
                return Err(problem);
            }
        }
        self.memory().signed_in.insert(id.to_owned(), client);
        Ok(signed_in.me)
    }

    /// Uses a token that was got by other means, for this run only.
    pub fn adopt(&self, id: &str, token: Secret) -> Result<(), Problem> {
        let client = self.connection(id)?.client()?.with_token(token);
        self.memory().signed_in.insert(id.to_owned(), client);
        Ok(())
    }

    /// Ends the sign-in on the server, and forgets its token. When the server cannot be told, the token is forgotten
    /// all the same, and the error says so.
    pub async fn sign_out(&self, id: &str) -> Result<(), Problem> {
        let connection = self.connection(id)?;
        let client = self.client(id).await;
        self.memory().signed_in.remove(id);
        let forgotten = self.forget_stored_token(&connection).await;
        let ended = match client {
            Ok(client) => end_on_server(&client).await,
            Err(_) => Ok(()),
        };
        forgotten?;
        ended.map_err(|problem| {
            let detail = "You are signed out on this computer, but the server could not be told, so the sign-in \
                          lasts there until it expires. To end it sooner, sign in again and open Account.";
            Problem { code: problem.code, detail: detail.to_owned(), ..Problem::default() }
        })
    }

    /// Signs out of all connections at once, so that a server that is down holds up no other.
    pub async fn sign_out_everywhere(&self) -> Result<(), Problem> {
        let mut ids: Vec<String> = self.memory().signed_in.keys().cloned().collect();
        let saved = self.file.load();
        let remembered = saved.iter().flat_map(|saved| &saved.connections).filter(|it| it.remembered);
        ids.extend(remembered.map(|it| it.id.clone()).filter(|id| self.held(id).is_none()));
        let outcomes = futures_util::future::join_all(ids.iter().map(|id| self.sign_out(id))).await;
        self.memory().signed_in.retain(|id, _| !ids.contains(id));
        outcomes.into_iter().chain([saved.map(drop)]).collect()
    }

    /// A client that holds the connection's token, from memory or else from the keychain. With no token, it fails with
    /// `signed_out`. Pass what the client answers through [`Self::observe`].
    pub async fn client(&self, id: &str) -> Result<Client, Problem> {
        if let Some(client) = self.held(id) {
            return Ok(client);
        }
        let connection = self.connection(id)?;
        let token = if connection.remembered { keychain::load(&connection).await? } else { None };
        let signed_out = || Problem::of(ErrorCode::SignedOut, format!("You are not signed in to {}.", connection.name));
        let client = connection.client()?.with_token(token.ok_or_else(signed_out)?);
        Ok(self.memory().signed_in.entry(id.to_owned()).or_insert(client).clone())
    }

    /// Hands `outcome` back, after dropping `client`'s token if the server said that its sign-in has ended. A newer
    /// token, from this program or another, stays.
    pub async fn observe<T>(&self, id: &str, client: &Client, outcome: Result<T, Problem>) -> Result<T, Problem> {
        if outcome.as_ref().is_err_and(|problem| problem.status == 401 && problem.is(ErrorCode::SignedOut)) {
            self.memory().signed_in.retain(|_, held| held.token() != client.token());
            if let Ok(connection) = self.connection(id)
                && connection.remembered
                && keychain::load(&connection).await.is_ok_and(|stored| stored.as_ref() == client.token())
            {
                self.forget_stored_token(&connection).await.ok();
            }
        }
        outcome
    }

    /// Signs out on the way to something else, which a dead server or keychain must not prevent.
    async fn try_sign_out(&self, id: &str) {
        if let Err(problem) = self.sign_out(id).await {
            tracing::warn!(problem.code, "an earlier sign-in could not be ended");
        }
    }

    async fn forget_stored_token(&self, connection: &SavedConnection) -> Result<(), Problem> {
        if !connection.remembered {
            return Ok(());
        }
        let removed = keychain::remove(connection).await;
        self.file.update(|saved| saved.get_mut(&connection.id).map(|connection| connection.remembered = false))?;
        removed
    }

    fn is_unsaved(&self, id: &str) -> bool {
        self.memory().unsaved.contains_key(id)
    }

    fn memory(&self) -> MutexGuard<'_, InMemory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Client {
    /// Trades a password, an invitation or the browser's answer for a token. It keeps nothing: give the token to
    /// [`Self::with_token`].
    pub async fn prove(&self, proof: Proof) -> Result<SignedIn, Problem> {
        match proof {
            Proof::Password(body) => self.call(api::SignIn { body }).await,
            Proof::Invitation(body) => {
                let invitation = self.own_code(PastedInvitation::parse(body.invitation.expose())?)?;
                self.call(api::AcceptInvitation { body: Acceptance { invitation, ..body } }).await
            }
            Proof::Sso(body) => self.call(api::FinishSso { body }).await,
        }
    }

    /// The invitation's code, unless it names another server. Whoever runs this one could use it there.
    pub fn own_code(&self, invitation: PastedInvitation) -> Result<Secret, Problem> {
        match invitation.url.as_deref().map(normal_url).transpose()? {
            Some(url) if url != self.url() => {
                let detail = format!(
                    "This invitation is for {url}, so it was not sent to {}. Connect to its own server. If the two are \
                     the same, enter only what comes before the @.",
                    self.url()
                );
                Err(Problem::of(ErrorCode::InvitationInvalid, detail).in_field("invitation"))
            }
            _ => Ok(invitation.code),
        }
    }
}

async fn end_on_server(client: &Client) -> Result<(), Problem> {
    match client.with_timeout(SIGN_OUT_TIMEOUT).call(api::SignOut {}).await {
        Err(problem) if !problem.is(ErrorCode::SignedOut) => Err(problem),
        _ => Ok(()),
    }
}
