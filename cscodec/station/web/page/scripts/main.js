// Starts each part of the page, and then connects to the station.
import "./drops.js";
import "./gallery/grid.js";
import "./receive/demo.js";
import "./receive/meter.js";
import "./receive/reception.js";
import "./receive/waterfall.js";
import "./send/forecast.js";
import "./send/transmit.js";
import "./setup.js";
import "./status.js";
import { connect } from "./updates.js";

connect();
