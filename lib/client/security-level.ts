import { SecurityLevel } from "../gen/cufflink/v1/session.ts";

export const securityLevels = {
  none: SecurityLevel.NONE,
  "app-password": SecurityLevel.APP_PASSWORD,
  user: SecurityLevel.USER,
  acl: SecurityLevel.ACL,
  "mandatory-acl": SecurityLevel.MANDATORY_ACL,
} as const;

export type SecurityLevelName = keyof typeof securityLevels;

export function securityLevelName(level: SecurityLevel): SecurityLevelName | undefined {
  return (Object.keys(securityLevels) as SecurityLevelName[]).find((name) => securityLevels[name] === level);
}
