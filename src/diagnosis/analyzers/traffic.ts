import type { Analyzer } from '../scene.ts';
import { address } from './traffic/address.ts';
import { auth } from './traffic/auth.ts';
import { databasePort } from './traffic/database-port.ts';
import { dns } from './traffic/dns.ts';
import { droppedSecret } from './traffic/dropped-secret.ts';
import { editedLogin } from './traffic/edited-login.ts';
import { editedRoutes } from './traffic/edited-routes.ts';
import { exhausted } from './traffic/exhausted.ts';
import { policy } from './traffic/policy.ts';
import { portConflict } from './traffic/port-conflict.ts';
import { readOnly } from './traffic/read-only.ts';
import { refusedLogin } from './traffic/refused-login.ts';
import { routes } from './traffic/routes.ts';
import { servicePort } from './traffic/service-port.ts';
import { serviceProtocol } from './traffic/service-protocol.ts';
import { serviceSelector } from './traffic/service-selector.ts';
import { slow } from './traffic/slow.ts';
import { unboundSecret } from './traffic/unbound-secret.ts';
import { unreachable } from './traffic/unreachable.ts';
import { unseenAddress } from './traffic/unseen-address.ts';

/** Why requests do not get through. Of two equally sure findings about one object, the earlier one is the cause. */
export const trafficAnalyzers: Analyzer[] = [
  portConflict,
  droppedSecret,
  unboundSecret,
  serviceSelector,
  serviceProtocol,
  servicePort,
  policy,
  auth,
  exhausted,
  readOnly,
  dns,
  address,
  databasePort,
  routes,
  unseenAddress,
  editedLogin,
  refusedLogin,
  editedRoutes,
  unreachable,
  slow,
];
