package org.erscache.proxy.admin;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.DecoderResult;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.TooLongHttpContentException;
import org.jspecify.annotations.Nullable;

/**
 * Gathers a request's body. One that is too large goes on as a failed request, to be refused in its
 * turn and in JSON; Netty's own refusal has no body.
 */
final class RequestAggregator extends HttpObjectAggregator {
  RequestAggregator(int maxBodyBytes) {
    super(maxBodyBytes);
  }

  @Override
  protected @Nullable Object newContinueResponse(
      HttpMessage start, int maxContentLength, ChannelPipeline pipeline) {
    return isContentLengthInvalid(start, maxContentLength)
        ? null
        : super.newContinueResponse(start, maxContentLength, pipeline);
  }

  @Override
  protected void handleOversizedMessage(ChannelHandlerContext context, HttpMessage oversized) {
    var failed = new DefaultFullHttpRequest(oversized.protocolVersion(), HttpMethod.POST, "/");
    String message = "the body is over the limit of " + maxContentLength() + " bytes";
    failed.setDecoderResult(DecoderResult.failure(new TooLongHttpContentException(message)));
    context.fireChannelRead(failed);
  }
}
