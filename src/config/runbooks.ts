export const runbookSettings = {};
