import init from "./campuscore_ui.js";
init();
