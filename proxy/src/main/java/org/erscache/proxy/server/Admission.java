package org.erscache.proxy.server;

import org.erscache.proxy.cache.CacheException.Kind;
import org.erscache.proxy.command.Result.Failed;
import org.erscache.proxy.protocol.Request;
import org.erscache.proxy.server.Account.Grant;
import org.erscache.proxy.server.Meters.Event;

/** Moves one connection's requests from its intake to its pipeline, as far as each is allowed. */
final class Admission {
  private static final int LOGIN_ATTEMPTS = 5;
  private static final Failed TOO_LARGE = new Failed(Kind.TOO_LARGE, "object too large for cache");
  private static final Failed NO_MEMORY =
      new Failed(Kind.OUT_OF_MEMORY, "out of memory storing object");

  private enum State {
    OPEN,
    /** No more input is taken, but a last error has yet to be admitted. */
    LEAVING,
    ENDED
  }

  private final Service service;
  private final Intake intake;
  private final Pipeline pipeline;
  private State state = State.OPEN;
  private boolean authenticated;
  private int failedLogins;
  private boolean starved = true;

  /** Whether the next request stands in for a refused value. */
  private boolean standIn;

  Admission(Service service, Intake intake, Pipeline pipeline) {
    this.service = service;
    this.intake = intake;
    this.pipeline = pipeline;
    this.authenticated = !service.terms().rules().authenticates();
  }

  /** Whether it is more input that is missing, and not room or memory. */
  boolean isStarved() {
    return starved;
  }

  boolean isLocked() {
    return !authenticated && service.terms().rules().authenticates();
  }

  boolean takesInput() {
    return state == State.OPEN;
  }

  boolean hasEnded() {
    return state == State.ENDED;
  }

  /** Drops what has not been admitted, and admits nothing more. */
  void end() {
    state = State.ENDED;
    intake.discard();
    pipeline.unreserve();
  }

  /** Ends with an error to the client, after the replies that it is owed. */
  void endWith(String serverError) {
    if (state == State.OPEN) {
      state = State.LEAVING;
      intake.farewell(serverError);
      pipeline.unreserve();
    }
  }

  /** Returns whether anything moved. */
  boolean admit() {
    Terms terms = service.terms();
    boolean moved = false;
    while (state != State.ENDED) {
      Request request = intake.peek(terms.rules(), isLocked());
      starved = request == null;
      if (request == null || !offer(request, terms)) {
        break;
      }
      moved = true;
    }
    return moved;
  }

  private boolean offer(Request request, Terms terms) {
    if (request instanceof Request.Upload upload) {
      return offerUpload(upload, terms.limits());
    } else if (request instanceof Request.Login login) {
      intake.substitute(logIn(login, terms));
      return true;
    } else if (!pipeline.admit(request, !standIn)) {
      return false;
    }
    intake.take();
    standIn = false;
    if (request instanceof Request.Answer answer && answer.last()) {
      end();
    }
    return true;
  }

  private boolean offerUpload(Request.Upload upload, Limits limits) {
    boolean tooLarge = upload.length() > limits.valueBytes();
    Grant grant = tooLarge ? Grant.REFUSED : pipeline.reserve(upload);
    if (grant == Grant.GRANTED) {
      intake.receive(upload);
    } else if (grant == Grant.REFUSED) {
      // A reload may have lowered the limit while the value was waiting for memory.
      pipeline.unreserve();
      service.meters().valueRefused(tooLarge);
      intake.refuse(upload, tooLarge ? TOO_LARGE : NO_MEMORY);
      standIn = true;
    }
    return grant != Grant.WAITING;
  }

  private Request.Answer logIn(Request.Login login, Terms terms) {
    authenticated = terms.admits(login.secret());
    service.meters().add(Event.LOGINS, 1);
    if (authenticated) {
      return login.accepted();
    }
    service.meters().add(Event.FAILED_LOGINS, 1);
    return ++failedLogins < LOGIN_ATTEMPTS ? login.denied() : login.denied().thenClose();
  }
}
