//! What whoever controls the server's host does from its shell, with no sign-in.

pub mod backup;

use std::sync::Arc;

use anyhow::ensure;
use campuscore_policy::{
    Actor,
    people::{self, User},
    tenants, text,
};
use campuscore_shared::{Secret, Timestamp, auth::Invitation};

use crate::{
    Result,
    auth::{invitations, mfa, passwords},
    clock,
    commit::{Author, Committer},
    deployment::{Deployment, Options, Place},
    store::{self, schema},
};

pub struct FirstSuperuser {
    pub email: String,
    pub name: String,
    /// Without one, they are invited to choose it.
    pub password: Option<Secret>,
}

impl Deployment {
    /// Creates a deployment in this place. Answers with the superuser's invitation, if they were given no password.
    pub async fn init(
        place: &Place,
        options: Options,
        name: &str,
        superuser: &FirstSuperuser,
    ) -> anyhow::Result<(Arc<Self>, Option<Invitation>)> {
        text::name(name)?;
        text::email(&superuser.email)?;
        let hash = match &superuser.password {
            Some(password) => Some(passwords::hash(password).await?),
            None => None,
        };
        let deployment = Self::open_or_create(place, options).await?;
        ensure!(
            !deployment.is_initialised().await?,
            "{place} already holds a deployment. Run it with `campuscore-server serve`, or give the new one another place"
        );
        let found = deployment.apply(&deployment.platform, Author::Caller(Actor::System), |write| {
            tenants::create_platform(write, name)?;
            let user = User::new(write.state());
            let user = people::add(write, user, &superuser.email, &superuser.name)?;
            let Some(hash) = hash else { return invitations::issue(write, user).map(Some) };
            passwords::set(write, user, hash);
            Ok(None)
        });
        let invitation = found.await?;
        Ok((deployment, invitation))
    }

    /// Invites a superuser, new or locked out, on the word of whoever controls the server's host. One who is
    /// locked out loses their authenticator and their support access.
    pub async fn invite_superuser(&self, email: &str) -> Result<Invitation> {
        let (email, mut committer) = (text::email(email)?, Committer::new(self));
        loop {
            let mut platform = self.begin(&self.platform, Author::Caller(Actor::System)).await?;
            let user = match people::lookup(platform.state(), &email) {
                Some(user) => {
                    let user = user.id;
                    mfa::reset(&mut platform, user);
                    user
                }
                None => {
                    let user = User::new(platform.state());
                    people::add(&mut platform, user, &email, "")?
                }
            };
            let invitation = invitations::issue(&mut platform, user)?;
            if committer.try_commit(self.plan_end_of_support(platform, user).await?, &mut |_| Ok(None)).await? {
                return Ok(invitation);
            }
        }
    }

    /// The operator vouches for this machine's clock. Running servers go by theirs within seconds.
    pub async fn accept_clock(place: &Place) -> anyhow::Result<Timestamp> {
        let db = place.connect().await?;
        let version = schema::version(&mut db.reader().await?).await?;
        if version == 0 {
            return Err(place.no_deployment());
        }
        ensure!(version == schema::LATEST, "the database is of an older version. Start the server once first");
        let now = clock::system_time();
        db.write(store::clock::accept(now)).await?;
        db.close().await;
        Ok(now)
    }
}
