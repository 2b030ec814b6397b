export const refuse = (message, status = 400, code = null) => ({
  status,
  error: { message, type: 'invalid_request_error', code },
});

const FIELDS =
  'model messages tools tool_choice response_format reasoning_effort max_tokens max_completion_tokens temperature'.split(
    ' ',
  );

function strictSchemaError(schema) {
  const banned = ['allOf', 'oneOf', 'not', 'if', 'default', 'propertyNames'].find((word) => word in schema);
  if (banned) return `'${banned}' is not permitted`;
  if (!schema.type && !schema.anyOf) return "schema must have a 'type' key";
  const names = Object.keys(schema.properties ?? {});
  if (schema.type === 'object' && schema.additionalProperties !== false)
    return "'additionalProperties' must be false";
  const optional = names.find((name) => !schema.required?.includes(name));
  if (optional) return `'required' must include '${optional}'`;
  const inner = [...Object.values(schema.properties ?? {}), ...(schema.anyOf ?? []), schema.items];
  return inner.filter(Boolean).map(strictSchemaError).find(Boolean);
}

function conversationError(messages) {
  let owed = [];
  for (const { role, content, tool_calls, tool_call_id } of messages) {
    if (typeof content !== 'string' && !tool_calls) return `Invalid value for 'content' of a ${role} message`;
    if (role === 'tool' && !owed.includes(tool_call_id))
      return "A 'tool' message must answer a preceding call";
    if (role !== 'tool' && owed.length > 0) break;
    owed =
      role === 'tool'
        ? owed.toSpliced(owed.indexOf(tool_call_id), 1)
        : (tool_calls ?? []).map(({ id }) => id);
  }
  return owed.length > 0 && `These tool_call_ids did not have response messages: ${owed.join(', ')}`;
}

/** What every provider refuses. */
export function protocolError(request) {
  const { model, messages, tools, response_format: format } = request;
  const unknown = Object.keys(request).find((field) => !FIELDS.includes(field));
  const names = tools?.map((tool) => tool.function.name) ?? [];
  const strict = format?.json_schema?.strict && format.json_schema.schema;
  const schemaError =
    strict && (strict.type === 'object' ? strictSchemaError(strict) : 'the root must be an object');
  const limit = request.max_tokens ?? request.max_completion_tokens ?? 1;
  const message =
    (unknown && `Unrecognized request argument supplied: ${unknown}`) ||
    (!(model && messages?.length) && "Missing 'model' or 'messages'") ||
    (!(Number.isInteger(limit) && limit > 0) && 'Invalid output limit') ||
    (tools?.length === 0 && "Invalid 'tools': empty array") ||
    (names.some((name) => !/^[\w-]{1,64}$/.test(name)) && 'Invalid function name') ||
    (new Set(names).size < names.length && 'Function names must be unique') ||
    (tools?.some((tool) => !tool.function.parameters.properties) && 'Invalid schema: missing properties') ||
    (schemaError && `Invalid schema for response_format: ${schemaError}`) ||
    (format?.type === 'json_object' &&
      !/json/i.test(JSON.stringify(messages)) &&
      "'messages' must contain 'json'") ||
    conversationError(messages);
  return message && refuse(message);
}

const messageOf = (body) => body.choices[0].message;
const callers = ({ messages }) => messages.filter(({ tool_calls }) => tool_calls);
const wrapText = (body, wrap) => (messageOf(body).content &&= wrap(messageOf(body).content));

const reasoningRefusal = (request) =>
  ('max_tokens' in request &&
    refuse(
      "Unsupported parameter: 'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.",
    )) ||
  ('temperature' in request && refuse("Unsupported value: 'temperature'", 400, 'unsupported_value')) ||
  (request.tools &&
    request.reasoning_effort !== 'none' &&
    refuse('Function tools with reasoning_effort are not supported for this model in /v1/chat/completions.'));

/** Each provider's quirks: what it `refuses`, how it `reads` a request, and how it `alters` a completion. */
export const PROVIDERS = {
  openai: {
    refuses: (request) =>
      request.reasoning_effort && refuse('Unrecognized request argument supplied: reasoning_effort'),
  },
  'openai-reasoning': { refuses: reasoningRefusal },
  azure: { base: '/openai/v1', refuses: reasoningRefusal },
  'azure-dated': {
    base: '',
    path: '/openai/deployments/test-model/chat/completions?api-version=2024-06-01',
    keyOf: (headers) => headers['api-key'] ?? '',
    refuses: (request) =>
      request.response_format?.type === 'json_schema' &&
      refuse(
        'response_format value as json_schema is enabled only for api versions 2024-08-01-preview and later',
      ),
  },
  anthropic: {
    refuses: (request) =>
      (request.temperature > 1 && refuse('temperature: range: 0..1')) ||
      (callers(request).length > 0 &&
        !request.tools &&
        refuse('Requests with tool_use blocks must define tools')),
    alters: (body) =>
      wrapText(body, (text) =>
        text.startsWith('{') ? `Here it is {as asked}:\n\`\`\`json\n${text}\n\`\`\`` : text,
      ),
  },
  gemini: {
    base: '/v1beta/openai',
    errorBody: ({ message }) => [{ error: { code: 400, message, status: 'INVALID_ARGUMENT' } }],
    refuses: (request) =>
      (request.tools &&
        request.response_format &&
        refuse('Function calling with a response mime type is unsupported')) ||
      (/"\$schema"/.test(JSON.stringify(request.tools)) && refuse('Unknown name "$schema"')) ||
      (callers(request).some(({ tool_calls }) =>
        tool_calls.some((call) => !call.extra_content?.google.thought_signature),
      ) &&
        refuse('Function call is missing a thought_signature')),
    alters(body) {
      for (const call of messageOf(body).tool_calls ?? [])
        call.extra_content = { google: { thought_signature: 'c2ln' } };
      if (body.choices[0].finish_reason === 'tool_calls') body.choices[0].finish_reason = 'stop';
    },
  },
  openrouter: {
    base: '/api/v1',
    refuses: (request) =>
      callers(request).some((message) => !message.reasoning_details) &&
      refuse('reasoning_details must be preserved'),
    alters: (body) => (messageOf(body).reasoning_details = [{ type: 'reasoning.encrypted', data: 'c2ln' }]),
  },
  vllm: {
    keyless: true,
    alters: (body) => wrapText(body, (text) => `Perhaps {"cause": null}? No.</think>\n${text}`),
  },
  /** vLLM with a 4,000-token context, started without tool calling. */
  'vllm-small': {
    keyless: true,
    errorBody: ({ message }) => ({ object: 'error', message, type: 'BadRequestError', code: 400 }),
    refuses: (request, tokens) =>
      (request.tools &&
        refuse('"auto" tool choice requires --enable-auto-tool-choice and --tool-call-parser to be set')) ||
      (tokens + request.max_tokens > 4000 &&
        refuse(
          `This model's maximum context length is 4000 tokens. However, you requested ${tokens + request.max_tokens}.`,
        )),
    alters: (body) => wrapText(body, (text) => `<think>Perhaps {this}.</think>${text}`),
  },
  ollama: {
    keyless: true,
    reads: (request) => ({ ...request, max_completion_tokens: undefined }),
    alters(body) {
      body.system_fingerprint = 'fp_ollama';
      if (body.usage.prompt_tokens <= 4096) return;
      // The start of the prompt is lost in silence, and the model answers from what is left.
      const guess = '{"cause":null,"blastRadius":"From a cut prompt.","urgency":"later"}';
      body.choices[0] = { index: 0, finish_reason: 'stop', message: { role: 'assistant', content: guess } };
      body.usage = { prompt_tokens: 4096, completion_tokens: 20, total_tokens: 4116 };
    },
  },
  /** A bare chat template: no system role, no tools and no JSON mode. */
  plain: {
    keyless: true,
    errorBody: ({ message }) => ({ error: message }),
    refuses: (request) =>
      (request.tools && refuse('test-model does not support tools')) ||
      (request.response_format && refuse('response_format is unavailable')) ||
      (request.messages[0].role === 'system' && refuse('System role not supported')),
  },
};
