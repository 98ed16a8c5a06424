import "../elements/link-banner.js";
import { connect } from "../live/events.js";
import "./floor-map.js";
import "./map-lists.js";

connect();
