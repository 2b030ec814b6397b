// Validates manifest.json against Slack's schema, whose path is the argument.
import { readFileSync } from 'node:fs';
import Ajv from 'ajv';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));
const ajv = new Ajv({ strict: false, validateSchema: false, validateFormats: false, allErrors: true });
if (!ajv.validate(read(process.argv[2]), read('manifest.json'))) throw new Error(ajv.errorsText());
console.log('manifest.json is valid');
