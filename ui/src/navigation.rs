//! Following links: asking for a view's data before the view is built, and already when its link is pointed at.

use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use leptos::ev;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::Element;

use crate::{prelude::*, route::Route};

/// The old view stays this long for the new one's data. To paint a skeleton first would take longer than most answers.
const PATIENCE: Duration = Duration::from_millis(80);
/// A pointer that only crosses a link asks for nothing.
const DWELL: Duration = Duration::from_millis(60);
/// Links to what this person is known to see. A guess at any other could log a refusal in their name.
const FORESEEN: &str = "nav a, a.row-link, .row.linked";

/// Asks for a route's data. It answers with something to wait for, unless the view can be drawn at once.
type AskAhead = Box<dyn Fn(&Route, Intent) -> Option<LocalBoxFuture<'static, ()>>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Intent {
    Going,
    Pointing,
}

#[derive(Clone, Copy)]
pub struct Navigation {
    ask_ahead: StoredValue<Option<AskAhead>, LocalStorage>,
    /// Counts the moves, so that one that was kept waiting cannot undo a later one.
    moves: StoredValue<u64>,
}

impl Navigation {
    pub fn new() -> Self {
        Self { ask_ahead: StoredValue::new_local(None), moves: StoredValue::new(0) }
    }

    pub fn ask_ahead_with(self, ask: AskAhead) {
        self.ask_ahead.set_value(Some(ask));
    }

    fn ask_ahead(self, route: &Route, intent: Intent) -> Option<LocalBoxFuture<'static, ()>> {
        self.ask_ahead.with_value(|ask| ask.as_ref()?(route, intent))
    }
}

impl App {
    /// Shows a route at once.
    pub fn go(self, route: Route) {
        if route != self.here() {
            // The address only mirrors the signal, for history. WebKit refuses to push more than ten times a second.
            let href = route.href();
            if window().history().and_then(|it| it.push_state_with_url(&JsValue::NULL, "", Some(&href))).is_err() {
                _ = window().location().set_hash(&href);
            }
        }
        self.show(route);
    }

    /// As [`Self::go`], once the view's data has come or has been waited for long enough.
    pub fn follow(self, route: Route) {
        let moves = self.navigation.moves;
        moves.update_value(|moves| *moves += 1);
        let (own, data) = (moves.get_value(), self.navigation.ask_ahead(&route, Intent::Going));
        let arrive = move || {
            if moves.get_value() == own {
                self.go(route.clone());
                focus::leave_sidebar();
            }
        };
        let Some(data) = data else { return arrive() };
        set_timeout(arrive.clone(), PATIENCE);
        spawn_local(async move {
            data.await;
            arrive();
        });
    }

    fn show(self, route: Route) {
        self.navigation.moves.update_value(|moves| *moves += 1);
        let before = self.here();
        if route.leaves_view_of(&before) {
            self.toasts.leave_view();
        }
        if route != before {
            self.route.set(route);
        }
    }
}

pub fn route_in_address() -> Route {
    Route::parse(&window().location().hash().unwrap_or_default())
}

/// Where the nearest match of `selector` around an event's target leads: a link, or a row with one.
fn destination(event: &web_sys::Event, selector: &str) -> Option<Route> {
    let found = event.target()?.dyn_into::<Element>().ok()?.closest(selector).ok()??;
    let href =
        found.get_attribute("href").or_else(|| found.query_selector("a.row-link").ok()??.get_attribute("href"))?;
    href.starts_with('#').then(|| Route::parse(&href))
}

pub fn start(app: App) {
    window_event_listener(ev::hashchange, move |_| app.show(route_in_address()));
    // Left to the webview, a link would make a round trip to the app's main process first.
    window_event_listener(ev::click, move |event| {
        if let Some(route) = destination(&event, "a[href], .row.linked") {
            event.prevent_default();
            app.follow(route);
        }
    });
    let pointed_at = StoredValue::new(None);
    let point = move |event: &web_sys::Event| {
        let route = destination(event, FORESEEN);
        if pointed_at.with_value(|before| *before == route) {
            return;
        }
        pointed_at.set_value(route.clone());
        let ask = move || {
            let route = route.filter(|route| pointed_at.read_value().as_ref() == Some(route) && *route != app.here());
            drop(route.map(|route| app.navigation.ask_ahead(&route, Intent::Pointing)));
        };
        set_timeout(ask, DWELL);
    };
    window_event_listener(ev::mouseover, move |event| point(&event));
    window_event_listener(ev::focusin, move |event| point(&event));
}
