//! Importing people: a file, how its columns are read, and whether it is the whole roster.

mod columns;

use campuscore_shared::{
    desktop::PickedFile,
    directory::{DirectorySource, SourceKind},
    endpoint::{Endpoint, Upload, WithQuery},
    rosters::{ImportProfile, Reading, RosterColumns, RosterOptions},
};

use crate::{api::Remote, bridge::parse, prelude::*, views::imports};

/// `source` is the slug of the roster that the file is a run of.
pub fn form(dropped: Option<PickedFile>, source: Option<String>) -> AnyView {
    let workspace = Workspace::get();
    let (api, may_run) = (workspace.api, workspace.can(Action::ManageCredentials));
    let (file, reading) = (RwSignal::new(dropped), RwSignal::new(Reading::default()));
    let (source, is_full, profile) =
        (RwSignal::new(source.unwrap_or_default()), RwSignal::new(false), RwSignal::new(String::new()));
    let options = move || {
        let reading =
            Some(reading.get()).filter(|it| *it != Reading::default()).and_then(|it| serde_json::to_string(&it).ok());
        RosterOptions { reading, source: filled(source), ..RosterOptions::default() }
    };
    let handle = Memo::new(move |_| file.read().as_ref().map(|file| file.handle));
    let read: Remote<RosterColumns> = api.watch_future(move || {
        let answer =
            api.send(ReadRoster { query: options(), body: Upload::default() }.into_request(), Some(handle.get()?));
        Some(async move { parse(&answer.await?) })
    });
    // What was said of one file's columns does not hold for the next file's.
    Effect::watch(
        move || handle.get(),
        move |_, _, _| (reading.set(Reading::default()), profile.set(String::new())),
        false,
    );
    Effect::new(move || {
        let fitting = read.get().and_then(Result::ok).and_then(|read| read.fitting_profile);
        if let Some(fitting) = fitting.filter(|_| *reading.read_untracked() == Reading::default()) {
            profile.set(fitting.slug);
            reading.set(fitting.reading);
        }
    });
    let write = move || {
        let options = RosterOptions { full: is_full.get().then_some(true), ..options() };
        let is_a_run = options.full.is_some() || options.source.is_some();
        let done = if is_a_run { "The file is loaded. Directory shows its run." } else { "Import finished." };
        let write = Write::upload(
            WithQuery(ImportPeople { body: Upload::default() }, options),
            file.get(),
            imports::summary,
            done,
        )?;
        Ok(if is_a_run { write.of_a_source() } else { write })
    };
    let step = move |handle: Option<u32>| {
        match handle {
        None => view! { <div class="actions">{download_button(GetRosterTemplate {}, "Template", "the template", "people.csv")}</div> }.into_any(),
        Some(_) => (columns::step(read, reading), may_run.then(|| (saving(read, reading, profile), terms(source, is_full)))).into_any(),
    }
    };
    view! {
        <WriteForm title="Import people" verb="Preview" write>
            <FileField label="CSV or Excel file" extensions=imports::EXTENSIONS file
                hint="An export from another system, as it is, or the template. You then see how each column is read." />
            {keyed(move || handle.get(), step)}
            <p class="muted">"You see the effect first. If any row has a fault, nothing is imported."</p>
        </WriteForm>
    }
    .into_any()
}

fn saving(read: Remote<RosterColumns>, reading: RwSignal<Reading>, profile: RwSignal<String>) -> AnyView {
    let Workspace { api, app, .. } = Workspace::get();
    let save = move || {
        let Some(Ok(read)) = read.get_untracked() else { return app.toasts.warn("The file has not been read yet.") };
        let save = PutImportProfile { slug: profile.get_untracked(), body: read.to_profile(reading.get_untracked()) };
        spawn_local(async move {
            match api.call(save).await.map(|saved| saved.value) {
                Ok(ImportProfile { slug, .. }) => {
                    app.toasts.tell(format!("Saved as {slug}, for the next file with these columns."))
                }
                Err(problem) => app.toasts.warn(problem.detail),
            }
        });
    };
    view! {
        <div class="with-button">
            <TextField label="Profile" name="profile" value=profile optional=true placeholder="student-system" />
            <Button label="Save for next time" press=save />
        </div>
    }
    .into_any()
}

fn terms(source: RwSignal<String>, is_full: RwSignal<bool>) -> AnyView {
    let api = Workspace::get().api;
    let sources = api.watch_future(move || {
        Some(api.all::<DirectorySource>(ListSources { list: ListQuery::default() }.into_request()))
    });
    let choice = loaded(sources, move |sources| {
        let rosters =
            sources.into_iter().filter(|it| it.kind == SourceKind::Roster).map(|it| Named::new(it.slug, it.name));
        let options: Vec<_> = [Named::new("", "No source")].into_iter().chain(rosters).collect();
        (options.len() > 1)
            .then(|| view! { <SelectField label="Load it as a run of" name="source" value=source options /> })
            .into_any()
    });
    view! {
        {choice}
        <CheckField label="This is the full roster" value=is_full
            hint="Whoever it leaves out is deactivated, behind the brake: of the source's people or, with no source, of all whom no source lists." />
    }
    .into_any()
}
