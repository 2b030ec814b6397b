export const investigatorSettings = {};
