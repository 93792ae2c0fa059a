//! The root: saved connections, the route, and what opens at launch.

use campuscore_shared::{
    Secret,
    desktop::{
        ArchiveSource, Connection, Desktop, ExploreSample, GetDesktop, OpenedArchive, Persona, Preferences,
        UseConnection,
    },
};

use crate::{
    bridge::call_desktop,
    navigation::{self, Navigation, route_in_address},
    prelude::*,
    route::Route,
    session::Session,
    views::{archive, welcome::Welcome},
};

/// What outlives any one connection.
#[derive(Clone, Copy)]
pub struct App {
    pub route: RwSignal<Route>,
    pub desktop: RwSignal<Option<Desktop>>,
    pub toasts: Toasts,
    pub files: Files,
    /// The persona being signed in to the sample, which takes a moment the first time.
    pub entering: RwSignal<Option<Persona>>,
    pub archive: RwSignal<Option<OpenedArchive>>,
    /// Whether an audit file is being opened.
    pub opening: RwSignal<bool>,
    /// Rises each time the console is locked.
    pub locks: RwSignal<u32>,
    /// Those that belong to no view.
    pub dialogs: Dialogs,
    pub navigation: Navigation,
    /// An invitation that was pasted on the welcome screen, with the id of its connection, until that is opened.
    pub invitation: StoredValue<Option<(String, Secret)>>,
}

impl App {
    pub fn get() -> Self {
        expect_context()
    }

    pub fn here(self) -> Route {
        self.route.get_untracked()
    }

    /// Opens an object of this screen, or goes back to their list.
    pub fn select(self, object: Option<String>) {
        self.go(self.here().with_object(object));
    }

    pub fn connections(self) -> Vec<Connection> {
        self.desktop.get().map(|desktop| desktop.connections).unwrap_or_default()
    }

    /// The one that the route names. Not reactive: another connection is another session.
    pub fn connection(self) -> Option<Connection> {
        let here = self.here().connection?;
        untrack(|| self.connections()).into_iter().find(|connection| connection.id == here)
    }

    pub fn preferences(self) -> Preferences {
        self.desktop.read().as_ref().map(|desktop| desktop.preferences).unwrap_or_default()
    }

    pub async fn refresh(self) {
        match call_desktop(GetDesktop {}).await {
            Ok(desktop) => self.desktop.set(Some(desktop)),
            Err(problem) => self.toasts.warn(problem.detail),
        }
    }

    pub fn open(self, connection: String) {
        self.go(Route::home_of(&connection));
        spawn_local(async move {
            if let Err(problem) = call_desktop(UseConnection { connection }).await {
                self.toasts.warn(problem.detail);
            }
        });
    }

    pub fn explore(self, persona: Persona) {
        if self.entering.get_untracked().is_some() {
            return;
        }
        self.entering.set(Some(persona));
        self.toasts.leave_view();
        spawn_local(async move {
            match call_desktop(ExploreSample { persona }).await {
                Ok(connection) => {
                    self.refresh().await;
                    self.go(Route::home_of(&connection.id));
                }
                Err(problem) => self.toasts.warn(problem.detail),
            }
            self.entering.set(None);
        });
    }

    async fn launch(self) {
        self.refresh().await;
        let Some(desktop) = self.desktop.get_untracked() else { return };
        if self.here().connection.is_none() {
            if desktop.start_with_file {
                archive::open(self, ArchiveSource::Argument);
            } else if desktop.start_in_sample {
                self.explore(Persona::InstitutionAdmin);
            } else if let Some(connection) = desktop.last_used {
                let last = desktop.last_place.map(|place| Route::parse(&place));
                let last = last.filter(|route| route.connection.as_ref() == Some(&connection));
                self.go(last.unwrap_or_else(|| Route::home_of(&connection)));
            }
        }
        if let Some(warning) = desktop.warning {
            self.toasts.warn_across_views(warning);
        }
    }
}

#[component]
pub fn Root() -> impl IntoView {
    let app = App {
        route: RwSignal::new(route_in_address()),
        desktop: RwSignal::new(None),
        toasts: Toasts::default(),
        files: Files::default(),
        entering: RwSignal::new(None),
        archive: RwSignal::new(None),
        opening: RwSignal::new(false),
        locks: RwSignal::new(0),
        dialogs: Dialogs::default(),
        navigation: Navigation::new(),
        invitation: StoredValue::new(None),
    };
    provide_context(app);
    navigation::start(app);
    app.files.listen(app.toasts);
    crate::shell::start(app);
    focus::start();
    spawn_local(app.launch());

    // `None` until the connections have loaded, and `Some(None)` while none is open.
    let open_connection = move || {
        app.desktop.with(Option::is_some).then(|| {
            let id = app.route.get().connection;
            let open = app.connections().into_iter().find(|connection| Some(&connection.id) == id.as_ref());
            // Each persona is a sign-in of its own, so nothing of the last one may stay on screen.
            open.filter(|connection| connection.persona.is_none() || app.entering.get().is_none())
                .map(|connection| (connection.id, connection.persona))
        })
    };
    let switching = Memo::new(move |_| app.entering.get().is_some() && app.route.get().connection.is_some());
    let file = move || app.archive.get().map(|open| open.id).filter(|id| app.route.read().archive == Some(*id));
    let screen = keyed(
        move || (file(), open_connection(), switching.get()),
        |opened| match opened {
            (Some(id), ..) => archive::frame(id),
            (_, Some(Some((connection, _))), _) => view! { <Session connection /> }.into_any(),
            (_, Some(None), false) => view! { <Welcome /> }.into_any(),
            _ => view! { <main class="gate"><Loading /></main> }.into_any(),
        },
    );
    view! {
        {screen}
        {app.files.invitation()}
        <DialogStack dialogs=app.dialogs />
        <ToastRegion toasts=app.toasts />
    }
}
