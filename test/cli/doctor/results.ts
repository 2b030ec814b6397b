/** The results that are not fine, each as one line. */
export const problemsIn = (results) =>
  results
    .filter(({ fix }) => fix)
    .map(({ status, name, detail, fix }) => `${status} ${name}: ${detail} => ${fix}`);
