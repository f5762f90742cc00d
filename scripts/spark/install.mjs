// Installs PySpark from PyPI, into a Python environment for each version under the ignored .cache/spark.
import { join } from 'node:path';
import { installPython } from '../python-environment.mjs';
import { asError, root, run } from '../run.mjs';

/** @typedef {'3.5' | '4'} SparkVersion */

/** @type {readonly SparkVersion[]} */
export const sparkVersions = ['3.5', '4'];

/**
 * Does nothing when the requirements are the ones last installed.
 * @param {SparkVersion} version
 * @returns {{ python: string, home: string, env: Record<string, string> }} `env` keeps that Spark on loopback.
 */
export function installSpark(version) {
  const python = join(installRequirements(version), 'bin', 'python');
  const findHome = 'import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])';
  const home = run(python, ['-c', findHome], { stdio: 'pipe' }).trim();
  const env = {
    SPARK_HOME: home,
    PYSPARK_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: '127.0.0.1',
    // Without this, a local cluster looks for a build of Spark's source when it starts an executor.
    SPARK_SCALA_VERSION: version === '3.5' ? '2.12' : '2.13',
  };
  return { python, home, env };
}

/** @param {SparkVersion} version */
function installRequirements(version) {
  try {
    return installPython(join('spark', version), join(root, 'scripts', 'spark', `requirements-${version}.txt`));
  } catch (error) {
    throw new Error(`${asError(error).message}\nSpark needs Python 3.11 with its venv module, and Java 17.`);
  }
}
