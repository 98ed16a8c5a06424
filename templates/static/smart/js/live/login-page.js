// Whoever comes to the login may not be the person who was typing in this tab.

import { forgetDrafts } from "../lib/draft-store.js";

forgetDrafts();
