using System.Buffers;
using System.Text;
using Microsoft.AspNetCore.Http;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Http;

/// <summary>Sends a feed as server-sent events.</summary>
internal sealed class EventStreams(CancellationToken ending)
{
    public const string ContentType = "text/event-stream";

    /// <summary>The limit on open streams. Each role has its own, so viewers cannot lock out an operator.</summary>
    public const int MostOpen = 128;

    private readonly int[] open = new int[Enum.GetValues<Role>().Length];

    /// <param name="queue">If given, its status is sent as the first event.</param>
    public async Task Serve(HttpContext context, Feed feed, BenchQueue? queue)
    {
        int role = (int)Caller.Of(context).Role;
        try
        {
            if (Interlocked.Increment(ref open[role]) > MostOpen)
            {
                throw RequestException.Busy($"This role has {MostOpen} event streams open already.");
            }

            using var listener = feed.Listen();
            using var over = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, listener.CutOff, ending);
            context.Response.ContentType = ContentType;
            await Copy(
                queue is null ? listener.Past : [LiveEvent.Of(queue.Status), .. listener.Past],
                listener,
                context.Response,
                over.Token
            );
        }
        catch (OperationCanceledException)
        {
            context.Abort();
        }
        finally
        {
            Interlocked.Decrement(ref open[role]);
        }
    }

    private static async Task Copy(
        ImmutableArray<LiveEvent> first,
        Feed.Listener listener,
        HttpResponse response,
        CancellationToken cancel
    )
    {
        async Task Write(LiveEvent liveEvent)
        {
            byte[] json = await liveEvent.ToJson();
            Encoding.UTF8.GetBytes($"event: {liveEvent.Name}\ndata: ", response.BodyWriter);
            response.BodyWriter.Write(json);
            response.BodyWriter.Write("\n\n"u8);
            await response.BodyWriter.FlushAsync(cancel);
        }

        await response.StartAsync(cancel);
        foreach (var liveEvent in first)
        {
            await Write(liveEvent);
        }

        await foreach (var liveEvent in listener.Events.ReadAllAsync(cancel))
        {
            await Write(liveEvent);
        }
    }
}
