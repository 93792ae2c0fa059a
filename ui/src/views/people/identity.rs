//! Who a person is: their links and their former addresses, and merging two records of them.

use campuscore_shared::{
    identity::{Address, Merge, PersonLink},
    people::Person,
    providers::{Link, SyncOutcome},
};

use super::name_of;
use crate::{prelude::*, views::mappings::choose_only_provider};

pub fn section(person: &Person) -> AnyView {
    let refusal = person.rights.refusal(Can::Invite);
    let add =
        view! { <Button label="Link" icon=Glyph::Plus refusal press=form_opener(person, link_form) /> }.into_any();
    let links = person.links.iter().map(|it| link(person, it));
    let lines: Vec<_> = links.chain(person.former_emails.iter().map(|email| former_address(person, email))).collect();
    let unlinked = person.links.is_empty().then(|| muted("Not linked to an identity provider."));
    let list = (!lines.is_empty()).then(|| view! { <ul class="held">{lines}</ul> });
    view! { <Section title="Identity" action=add>{unlinked}{list}</Section> }.into_any()
}

fn link(person: &Person, link: &PersonLink) -> AnyView {
    let (name, provider) = (name_of(person), &link.provider.name);
    let removal =
        Write::new(RemoveLink { user: person.id.to_string(), id: link.id.to_string() }, format!("Unlinked {name}."))
            .if_unchanged(&person.rights)
            .destructive(format!("{name} is unlinked from {provider}, and loses the roles that it alone gave."));
    let trouble = match link.trouble {
        _ if !link.is_live => Some("Former issuer"),
        Some(SyncOutcome::KeptOnOverage) => Some("Too many groups"),
        Some(_) => Some("Groups not read"),
        None => None,
    };
    let last_login =
        link.last_login_at.map_or_else(|| "No login yet".into_any(), |at| ("Last login ", local_time(at)).into_any());
    view! {
        <li>
            <div class="grow">
                <p class="actions">{strong(provider)}{trouble.map(|words| badge(Tone::Warning, words))}</p>
                <p class="hint wraps">
                    {last_login}
                    {link.subject.clone().map(|subject| format!(" · subject {subject}"))}
                    {(!link.issuer.is_empty()).then(|| format!(" · {}", link.issuer))}
                </p>
            </div>
            {removal.row_action("Unlink", provider, person.rights.refusal(Can::Invite))}
        </li>
    }
    .into_any()
}

fn former_address(person: &Person, email: &str) -> AnyView {
    let release =
        Write::new(ReleaseAddress { body: Address { email: email.to_owned() } }, format!("Released {email}."))
            .destructive(format!("{email} is no longer kept for {}, and can pass to someone else.", name_of(person)));
    view! {
        <li>
            <div class="grow"><p class="actions">{strong(email)}</p><p class="hint">"Former address"</p></div>
            {release.row_action("Release", email, person.rights.refusal(Can::Invite))}
        </li>
    }
    .into_any()
}

pub fn merge_form(person: Person) -> AnyView {
    let (workspace, name) = (Workspace::get(), name_of(&person));
    let (into, take_email) = (RwSignal::new(Vec::new()), RwSignal::new(false));
    let title = format!("Merge {name} into another record");
    let write = move || {
        let merge = MergePeople {
            user: person.id.to_string(),
            body: Merge { into: required(into, "into")?, take_email: take_email.get() },
        };
        let effect =
            format!("All that {name} has goes to {}, and this record is deactivated.", names_of(&into.get()).concat());
        let show = move |kept: Person| workspace.app.select(Some(kept.id.to_string()));
        Ok(Write::then(merge, format!("Merged {name}."), show).if_unchanged(&person.rights).destructive(effect))
    };
    view! {
        <WriteForm title verb="Preview" write>
            <Picker label="The record that remains" name="into" among=PickerList::People chosen=into
                hint="It gets this one's links, roles, folders and groups." />
            <CheckField label="It takes this record's email" value=take_email hint="The other address is remembered as a former one." />
        </WriteForm>
    }
    .into_any()
}

fn link_form(person: Person) -> AnyView {
    let title = format!("Link {} to an identity provider", name_of(&person));
    let (provider, subject) = (RwSignal::new(Vec::new()), RwSignal::new(String::new()));
    choose_only_provider(provider);
    let write = move || {
        let body = Link { provider: required(provider, "provider")?, subject: subject.get() };
        let name = name_of(&person);
        let effect = format!("{name} is linked to the subject “{}”.", body.subject);
        let link = LinkPerson { user: person.id.to_string(), body };
        Ok(Write::new(link, format!("Linked {name}.")).if_unchanged(&person.rights).destructive(effect))
    };
    view! {
        <WriteForm title verb="Link" write>
            <Picker label="Identity provider" name="provider" among=PickerList::Providers chosen=provider />
            <TextField label="Subject" name="subject" value=subject
                hint="Their external id at the provider. A refused login shows it under Findings, as does the workbench." />
        </WriteForm>
    }
    .into_any()
}
