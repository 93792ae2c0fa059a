//! A display whose pixels can be watched, to time a program with no driver attached to it.

use std::{
    fs::File,
    os::unix::fs::FileExt,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use campuscore_testbed::{Home, Process, wait_until};
use tempfile::TempDir;

const WIDTH: usize = 1280;
const HEIGHT: usize = 800;
const ROW_BYTES: usize = WIDTH * 4;
/// Less than the height of a line of text. Reading every row would take time from the program.
const ROW_STEP: usize = 8;
const POLL: Duration = Duration::from_millis(5);
/// A picture that stays this long is the last.
const STILL: Duration = Duration::from_secs(3);
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Screen {
    display: (Process, String),
    pixels: File,
    _folder: TempDir,
}

impl Screen {
    pub fn start(home: &Home) -> Self {
        let (folder, mut server) = (tempfile::tempdir().unwrap(), home.command("Xvfb"));
        server.args(["-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix", "-noreset", "-nocursor", "-fbdir"]);
        server.arg(folder.path()).args(["-screen", "0", &format!("{WIDTH}x{HEIGHT}x24")]);
        let display = Process::start_and_read(&mut server);
        Self { display, pixels: File::open(folder.path().join("Xvfb_screen0")).unwrap(), _folder: folder }
    }

    /// From starting a program until the screen first shows what it ends up showing.
    pub fn time_to_last_picture(&self, command: &mut Command) -> Duration {
        command.env("DISPLAY", format!(":{}", self.display.1)).stdout(Stdio::null()).stderr(Stdio::null());
        // A scroll bar that fades away, seconds later, would count as part of the start.
        command.env("GTK_OVERLAY_SCROLLING", "0");
        let (blank, started) = (self.picture(), Instant::now());
        let program = Process::start(command);
        let (mut last, mut since) = (blank.clone(), Duration::ZERO);
        // Until it has drawn its page, a window is of one or two plain colours.
        while started.elapsed() < since + STILL || !has_detail(&last) {
            assert!(started.elapsed() < PATIENCE, "{command:?} never settled on a picture");
            thread::sleep(POLL);
            let picture = self.picture();
            if picture != last {
                (last, since) = (picture, started.elapsed());
            }
        }
        drop(program);
        wait_until("the window to close", || self.picture() == blank);
        since
    }

    fn picture(&self) -> Vec<u8> {
        // The rows follow a header.
        let start = self.pixels.metadata().unwrap().len() - (HEIGHT * ROW_BYTES) as u64;
        let mut picture = vec![0; HEIGHT / ROW_STEP * ROW_BYTES];
        for (number, row) in picture.chunks_mut(ROW_BYTES).enumerate() {
            self.pixels.read_exact_at(row, start + (number * ROW_STEP * ROW_BYTES) as u64).unwrap();
        }
        picture
    }
}

fn has_detail(picture: &[u8]) -> bool {
    let mut colours = Vec::new();
    picture.chunks(4).any(|pixel| {
        colours.extend((!colours.contains(&pixel)).then_some(pixel));
        colours.len() > 8
    })
}
