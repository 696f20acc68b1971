import { InputError } from '../../errors.js';
import { readDocument, readText } from '../../input-files.js';
import { topologyError } from './description.js';
import { describeGraphml } from './graphml.js';
import type { Topology } from './model.js';
import { parseTopology, type TopologyOverrides } from './topology.js';

/** Reads GraphML, JSON or YAML, whatever the file is called. */
export async function readTopology(file: string, overrides?: TopologyOverrides): Promise<Topology> {
  const text = await readText(file);
  const isXml = text.trimStart().startsWith('<');
  const document = isXml ? undefined : await readDocument(file);
  try {
    if (!isXml && typeof document !== 'object') {
      throw topologyError('not a topology; give GraphML, or JSON or YAML that lists nodes');
    }
    return parseTopology(isXml ? describeGraphml(text) : document, overrides);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw topologyError(`${file}: ${error.message}`);
  }
}
