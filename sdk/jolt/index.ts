export { JoltEvent, JoltUserEvent } from "./events.ts";
export {
  ApplicationException,
  EventException,
  IllegalAccessError,
  JoltException,
  MessageException,
  NoSuchFieldError,
  // The guide has both names for it.
  NoSuchFieldError as NoSuchFieldException,
  ServiceException,
  SessionException,
  TransactionException,
} from "./exceptions.ts";
export { JoltMessage, JoltReply, Message } from "./message.ts";
export { JoltRemoteService } from "./remote-service.ts";
export { JoltRequestMessage } from "./request-message.ts";
export { JoltSession, JoltSession as Session } from "./session.ts";
export { JoltSessionAttributes } from "./session-attributes.ts";
export { JoltTransaction, JoltTransaction as Transaction } from "./transaction.ts";
