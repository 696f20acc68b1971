import { showPacing } from './pacing-page.js';
import { showRoom } from './room/page.js';

if (document.body.dataset.page === 'room') void showRoom();
else showPacing();
