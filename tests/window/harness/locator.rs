//! Finding elements as assistive technology does: by the role and the name that WebKit computes for them.

use campuscore_testbed::eventually;
use serde_json::{Value, json};

use super::driver::Driver;

/// Keys for [`Locator::press`] and [`super::Console::press`].
pub mod key {
    pub const BACKSPACE: &str = "\u{E003}";
    pub const TAB: &str = "\u{E004}";
    pub const ENTER: &str = "\u{E007}";
    pub const SHIFT: &str = "\u{E008}";
    pub const CONTROL: &str = "\u{E009}";
    pub const ESCAPE: &str = "\u{E00C}";
    pub const END: &str = "\u{E010}";
    pub const LEFT: &str = "\u{E012}";
    pub const UP: &str = "\u{E013}";
    pub const DOWN: &str = "\u{E015}";
    pub const F6: &str = "\u{E036}";
}

/// More presses of Tab than this, and a control is not within anyone's reach.
const MOST_TABS: usize = 100;
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// A way to an element. It is followed afresh at each step, so it survives a redraw.
///
/// A name must match whole, unless it starts or ends with `*`.
#[derive(Clone)]
pub struct Locator<'a> {
    driver: &'a Driver,
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
struct Step {
    css: String,
    name: Option<String>,
    text: Option<String>,
}

impl<'a> Locator<'a> {
    pub(super) fn page(driver: &'a Driver) -> Self {
        Self { driver, steps: Vec::new() }.css("body")
    }

    pub fn role(&self, role: &str, name: &str) -> Self {
        self.then(Step { css: selector(role), name: Some(name.to_owned()), text: None })
    }

    /// For roles that take no name from their contents: `row`, `alert`, `status`, `listitem`.
    pub fn role_with_text(&self, role: &str, text: &str) -> Self {
        self.then(Step { css: selector(role), name: None, text: Some(text.to_owned()) })
    }

    pub fn button(&self, name: &str) -> Self {
        self.role("button", name)
    }

    pub fn link(&self, name: &str) -> Self {
        self.role("link", name)
    }

    pub fn heading(&self, name: &str) -> Self {
        self.role("heading", name)
    }

    pub fn dialog(&self, name: &str) -> Self {
        self.role("dialog", name)
    }

    pub fn row(&self, text: &str) -> Self {
        self.role_with_text("row", text)
    }

    /// Any form control with this label.
    pub fn field(&self, label: &str) -> Self {
        self.then(Step { css: "input, textarea, select".to_owned(), name: Some(label.to_owned()), text: None })
    }

    /// For what has no role.
    pub fn css(&self, css: &str) -> Self {
        self.then(Step { css: css.to_owned(), name: None, text: None })
    }

    #[track_caller]
    pub fn click(&self) {
        self.act("a click on", |element| {
            let disabled = self.driver.get(&format!("{element}/attribute/aria-disabled"))? == "true";
            if disabled || self.driver.get(&format!("{element}/enabled"))? != true {
                return Err("it is disabled".to_owned());
            }
            self.driver.post(&format!("{element}/click"), json!({})).map(drop)
        });
    }

    /// Replaces a field's text, key by key.
    #[track_caller]
    pub fn fill(&self, text: &str) {
        self.act("typing into", |element| {
            if self.driver.get(&format!("{element}/property/value"))? != "" {
                self.send_keys(element, &format!("{}a\u{E000}{}", key::CONTROL, key::BACKSPACE))?;
            }
            if text.is_empty() { Ok(()) } else { self.send_keys(element, text) }
        });
    }

    /// Focuses the element and types `keys`.
    #[track_caller]
    pub fn press(&self, keys: &str) {
        self.act("keys for", |element| self.send_keys(element, keys));
    }

    /// Presses Tab, or Shift and Tab, until the element has the focus. Each control on the way must show that it has.
    #[track_caller]
    pub fn tab_to(&self) {
        let run = |script, element| self.driver.post("/execute/sync", json!({ "script": script, "args": [element] }));
        let place = "const { activeElement: focused } = document, [wanted] = arguments;
            return focused === wanted ? null : !!(focused.compareDocumentPosition(wanted) & Node.DOCUMENT_POSITION_PRECEDING)";
        let unseen = "const focused = document.activeElement, ring = focused.closest('.picker') ?? focused;
            const { left, top, right, bottom } = focused.getBoundingClientRect();
            const isSeen = getComputedStyle(ring).outlineStyle !== 'none' &&
                right > 0 && bottom > 0 && left < innerWidth && top < innerHeight;
            return isSeen ? null : focused.outerHTML.slice(0, 200);";
        self.act("Tab to reach", |element| {
            for _ in 0..MOST_TABS {
                let Some(is_behind) = run(place, reference(element))?.as_bool() else { return Ok(()) };
                self.driver.press(if is_behind { &[key::SHIFT, key::TAB] } else { &[key::TAB] });
                // WebKit scrolls to a text field a moment after it has focused it.
                eventually("the focus to show", || run(unseen, None)?.as_str().map_or(Ok(()), |it| Err(it.to_owned())));
            }
            panic!("{MOST_TABS} presses of Tab do not reach {:?}", self.steps)
        });
    }

    /// Waits until the element has the focus.
    #[track_caller]
    pub fn has_focus(&self) {
        let script = "return document.activeElement === arguments[0] || document.activeElement.outerHTML.slice(0, 200)";
        self.act("the focus on", |element| {
            let answer =
                self.driver.post("/execute/sync", json!({ "script": script, "args": [reference(element)] }))?;
            if answer == true { Ok(()) } else { Err(format!("it is on {answer}")) }
        });
    }

    /// Chooses the option of a `<select>` that has this text.
    #[track_caller]
    pub fn select(&self, option: &str) {
        self.act("a choice in", |element| {
            for candidate in self.children(element, "option", None)? {
                if fits(option, &self.read(&candidate, "property/text")?) {
                    return self.driver.post(&format!("{candidate}/click"), json!({})).map(drop);
                }
            }
            Err(format!("it has no option “{option}”"))
        });
    }

    #[track_caller]
    pub fn text(&self) -> String {
        self.act("the text of", |element| self.read(element, "property/innerText"))
    }

    /// A DOM property, such as `value`, `checked` or `disabled`.
    #[track_caller]
    pub fn property(&self, name: &str) -> Value {
        self.act("a property of", |element| self.driver.get(&format!("{element}/property/{name}")))
    }

    #[track_caller]
    pub fn attribute(&self, name: &str) -> Option<String> {
        let value = self.act("an attribute of", |element| self.driver.get(&format!("{element}/attribute/{name}")));
        value.as_str().map(str::to_owned)
    }

    #[track_caller]
    pub fn appears(&self) {
        self.act("the appearance of", |_| Ok(()));
    }

    #[track_caller]
    pub fn disappears(&self) {
        eventually(&format!("the end of {:?}", self.steps), || match self.all()?.len() {
            0 => Ok(()),
            count => Err(format!("{count} still there")),
        });
    }

    /// Waits until the element's visible text holds `text`.
    #[track_caller]
    pub fn shows(&self, text: &str) {
        self.act(&format!("“{text}” in"), |element| {
            let shown = self.read(element, "property/innerText")?;
            if shown.contains(text) { Ok(()) } else { Err(format!("it shows “{shown}”")) }
        });
    }

    /// How many match at this moment.
    #[track_caller]
    pub fn count(&self) -> usize {
        eventually("a steady page", || self.all()).len()
    }

    fn then(&self, step: Step) -> Self {
        Self { driver: self.driver, steps: self.steps.iter().cloned().chain([step]).collect() }
    }

    /// Acts on the first match that lets it: behind a modal dialog, say, an element cannot be clicked.
    #[track_caller]
    fn act<T>(&self, what: &str, action: impl Fn(&str) -> Result<T, String>) -> T {
        eventually(&format!("{what} {:?}", &self.steps[self.steps.len().min(2) - 1..]), || {
            let none = Err("there is no such element".to_owned());
            self.all()?.iter().fold(none, |outcome, element| outcome.or_else(|_| action(element)))
        })
    }

    /// The WebDriver paths of the visible elements that match.
    fn all(&self) -> Result<Vec<String>, String> {
        let mut found = vec![String::new()];
        for step in &self.steps {
            for parent in std::mem::take(&mut found) {
                for element in self.children(&parent, &step.css, step.text.as_deref())? {
                    let is_named = match &step.name {
                        Some(name) => self.is_named(&element, name)?,
                        None => true,
                    };
                    if is_named && !found.contains(&element) {
                        found.push(element);
                    }
                }
            }
        }
        Ok(found)
    }

    fn is_named(&self, element: &str, name: &str) -> Result<bool, String> {
        let label = self.read(element, "computedlabel")?;
        if fits(name, &label) || !label.starts_with(&format!("{name} ")) {
            return Ok(fits(name, &label));
        }
        // WebKit counts the value of a control that stands inside its label as part of its name.
        let script = "const label = arguments[0].closest('label')?.cloneNode(true);
            label?.querySelectorAll('select, textarea').forEach(one => one.remove());
            return label?.textContent.trim();";
        Ok(self.driver.post("/execute/sync", json!({ "script": script, "args": [reference(element)] }))? == name)
    }

    /// One round trip leaves out what is hidden or lacks `text`, where WebDriver would take two for each element.
    fn children(&self, parent: &str, css: &str, text: Option<&str>) -> Result<Vec<String>, String> {
        let script = "const [parent, css, text] = arguments;
            return [...(parent ?? document).querySelectorAll(css)].filter(one =>
                (one.closest('select') ?? one).getClientRects().length &&
                one.innerText.replace(/\\s+/g, ' ').includes(text));";
        let arguments = json!([reference(parent), css, text.unwrap_or_default()]);
        let found = self.driver.post("/execute/sync", json!({ "script": script, "args": arguments }))?;
        let path = |element: &Value| Some(format!("/element/{}", element[ELEMENT].as_str()?));
        Ok(found.as_array().into_iter().flatten().filter_map(path).collect())
    }

    fn read(&self, element: &str, what: &str) -> Result<String, String> {
        let value = self.driver.get(&format!("{element}/{what}"))?;
        Ok(value.as_str().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" "))
    }

    fn send_keys(&self, element: &str, keys: &str) -> Result<(), String> {
        self.driver.post(&format!("{element}/value"), json!({ "text": keys })).map(drop)
    }
}

fn reference(element: &str) -> Option<Value> {
    element.strip_prefix("/element/").map(|id| json!({ ELEMENT: id }))
}

fn fits(pattern: &str, name: &str) -> bool {
    let core = pattern.trim_matches('*');
    match (pattern.starts_with('*'), pattern.ends_with('*')) {
        (true, true) => name.contains(core),
        (true, false) => name.ends_with(core),
        (false, true) => name.starts_with(core),
        (false, false) => name == core,
    }
}

/// The elements that have `role`, by saying so or by their nature.
fn selector(role: &str) -> String {
    let native = match role {
        "banner" => "header",
        "button" => "button, summary, input[type=submit]",
        "cell" => "td",
        "checkbox" => "input[type=checkbox]",
        "columnheader" => "th",
        "combobox" => "select",
        "complementary" => "aside",
        "group" => "fieldset, details",
        "heading" => "h1, h2, h3, h4, h5, h6",
        "link" => "a[href]",
        "list" => "ul, ol",
        "listitem" => "li",
        "navigation" => "nav",
        "radio" => "input[type=radio]",
        "region" => "section",
        "row" => "tr",
        "searchbox" => "input[type=search]",
        "status" => "output",
        "textbox" => "textarea, input:not([type=checkbox], [type=radio], [type=search], [type=submit])",
        "dialog" | "form" | "main" | "option" | "table" => role,
        _ => return format!("[role={role}]"),
    };
    format!("[role={role}], :is({native}):not([role])")
}
