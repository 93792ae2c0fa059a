//! The console's OpenID Connect client at one identity provider.

use campuscore_shared::{
    Secret,
    providers::Provider,
    sso::{OidcClient, OidcSettings},
};

use super::limits::SamePeopleQuestion;
use crate::prelude::*;

/// The button in a provider's row.
pub fn button(provider: &Provider) -> AnyView {
    let (workspace, own) = (Workspace::get(), provider.clone());
    let press = move || {
        let provider = own.clone();
        spawn_local(async move {
            match workspace.api.call(GetOidcClient { slug: provider.slug.clone() }).await {
                Ok(client) => workspace.dialogs.open(move || form(provider.clone(), client.clone())),
                Err(problem) => workspace.app.toasts.warn(problem.detail),
            }
        });
    };
    view! { <Button label="Configure…" icon=Glyph::Key refusal=provider.rights.refusal(Can::Edit) press /> }.into_any()
}

fn form(Provider { slug, name, issuer: bound_to, links, .. }: Provider, client: OidcClient) -> AnyView {
    let OidcClient { is_configured, issuer, client_id, scopes, has_secret, redirect_uri, etag } = client;
    let issuer = if is_configured { issuer } else { bound_to.clone() };
    let [issuer, client_id, scopes, secret] = [issuer, client_id, scopes, String::new()].map(RwSignal::new);
    let same_people =
        SamePeopleQuestion::asked_when(move || links > 0 && !bound_to.is_empty() && bound_to != issuer.get().trim());
    let [is_on, check_issuer, drops_secret] = [true, true, false].map(RwSignal::new);
    let (title, rights) = (format!("Console sign-in through {name}"), Rights { etag, ..Rights::default() });
    let write = move || {
        let slug = slug.clone();
        if !is_on.get() {
            let effect = format!("Nobody can sign in to the console through {name}, and its client secret is deleted.");
            let off = Write::new(DeleteOidcClient { slug }, format!("Turned off sign-in through {name}."));
            return Ok(off.if_unchanged(&rights).destructive(effect));
        }
        let body = OidcSettings {
            issuer: issuer.get(),
            client_id: client_id.get(),
            scopes: Some(scopes.get()),
            client_secret: if drops_secret.get() { Some(Secret::default()) } else { filled(secret).map(Secret::new) },
            check_issuer: check_issuer.get(),
        };
        Ok(Write::new(PutOidcClient { slug, body }, format!("People can sign in with {name}."))
            .if_unchanged(&rights)
            .with_options(&same_people.options()))
    };
    let secret_hint = match has_secret {
        true => "One is stored. Leave this blank to keep it.",
        false => "It is stored encrypted, and never shown again. A public client has none.",
    };
    view! {
        <WriteForm title write>
            <Notice>
                <p>"Register an OpenID Connect client at your provider, with this redirect URI:"</p>
                <p class="mono key">{redirect_uri}</p>
            </Notice>
            <TextField label="Issuer" name="issuer" value=issuer placeholder="https://idp.example.edu" />
            {same_people.field()}
            <TextField label="Client ID" name="client_id" value=client_id />
            <TextField label="Client secret" name="client_secret" kind="password" value=secret optional=true hint=secret_hint />
            <TextField label="Scopes" name="scopes" value=scopes hint="Add the one that releases groups, if your provider has one." />
            <CheckField label="Check the issuer before saving" value=check_issuer />
            {has_secret.then(|| view! { <CheckField label="Delete the secret, for a public client" value=drops_secret /> })}
            {is_configured.then(|| view! { <CheckField label="Offer it on the sign-in form" value=is_on /> })}
        </WriteForm>
    }
    .into_any()
}
