// What a tab keeps over a reload: its workspace, and the edits that the server has not answered.
//
// The record is in sessionStorage, which belongs to one tab and can be written as the page goes. That holds only a few
// megabytes, so a large part lies in IndexedDB, and the record has {shelved: key} in its place.
(() => {
  const epipeak = (window.epipeak = window.epipeak || {});
  const RECORD = `epipeak:${location.pathname}`;
  const BEHIND = `${RECORD} behind`; // set while the record is older than the screen
  const OWNED = `${RECORD} owned`; // set only between pages, so a duplicated tab never deletes its original's parts
  const LARGE = 1e6; // characters
  const SHELF_MS = 30 * 86400e3; // a tab cannot tell a reload from its end, so closed tabs leave their parts behind

  const forms = new WeakMap(); // of each prepared part: its JSON `text`, and its `key` if it is shelved
  let owned = []; // the forms in the record whose keys are this tab's
  let database = null;

  function attempt(action) {
    try {
      return action() ?? true;
    } catch {
      return false; // storage may be full or switched off
    }
  }

  async function onShelf(mode, action) {
    try {
      database ||= await new Promise((resolve, reject) => {
        const opening = indexedDB.open("epipeak");
        opening.onupgradeneeded = () => opening.result.createObjectStore("parts");
        opening.onsuccess = () => resolve(opening.result);
        opening.onerror = () => reject(opening.error);
      });
      const transaction = database.transaction("parts", mode);
      const request = action(transaction.objectStore("parts"));
      return await new Promise((resolve, reject) => {
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
      });
    } catch {
      return void (database = null); // the browser may have closed it
    }
  }

  const discard = (key) => onShelf("readwrite", (shelf) => shelf.delete(key));

  /** Makes a part ready for `keep`: a small one at once, a large one by the time that this resolves. */
  async function prepare(part) {
    const text = JSON.stringify(part);
    let key = owned.find((form) => form.text === text)?.key;
    if (!key && text.length > LARGE) {
      key = await onShelf("readwrite", (shelf) => shelf.add(text, [Date.now(), Math.random()]));
    }
    forms.set(part, { text, key });
  }

  /** Replaces the record, with as many of the edits as are prepared. Returns whether the browser took it. */
  function keep(workspace, link, edits) {
    const waiting = edits.findIndex((edit) => !forms.has(edit));
    const parts = [workspace, ...edits.slice(0, waiting < 0 ? undefined : waiting)].map((part) => forms.get(part));
    const [first, ...rest] = parts.map(({ text, key }) => (key ? JSON.stringify({ shelved: key }) : text));
    const record = `{"workspace":${first},"link":${JSON.stringify(link)},"edits":[${rest}]}`;
    if (!attempt(() => sessionStorage.setItem(RECORD, record))) {
      attempt(() => sessionStorage.setItem(BEHIND, "true"));
      return false;
    }
    sessionStorage.removeItem(BEHIND);
    owned.filter(({ key }) => !parts.some((form) => form.key === key)).forEach(({ key }) => discard(key));
    owned = parts.filter(({ key }) => key);
    return true;
  }

  /** The record, prepared afresh. It is `lost` if a part has gone from the shelf. */
  async function load() {
    const read = (name) => attempt(() => JSON.parse(sessionStorage.getItem(name)) || false);
    const { workspace = null, link = null, edits = [] } = read(RECORD) || {};
    owned = (read(OWNED) || []).map((key) => ({ key }));
    attempt(() => sessionStorage.removeItem(OWNED));
    const fetchPart = async (part) =>
      part?.shelved ? JSON.parse((await onShelf("readonly", (shelf) => shelf.get(part.shelved))) ?? null) : part;
    const parts = await Promise.all([workspace, ...edits].map(fetchPart));
    onShelf("readwrite", (shelf) => shelf.delete(IDBKeyRange.upperBound([Date.now() - SHELF_MS])));
    if (parts.includes(null)) return { workspace: null, link, edits: [], lost: workspace !== null };
    await Promise.all(parts.map(prepare));
    return { workspace: parts[0], link, edits: parts.slice(1), lost: false, behind: read(BEHIND) };
  }

  function forget() {
    [RECORD, BEHIND].forEach((name) => attempt(() => sessionStorage.removeItem(name)));
  }

  addEventListener("pagehide", () => {
    if (owned.length) attempt(() => sessionStorage.setItem(OWNED, JSON.stringify(owned.map(({ key }) => key))));
  });
  addEventListener("pageshow", ({ persisted }) => persisted && attempt(() => sessionStorage.removeItem(OWNED)));

  const isPrepared = (part) => forms.has(part);
  epipeak.storage = { load, prepare, isPrepared, keep, forget, attempt };
})();
