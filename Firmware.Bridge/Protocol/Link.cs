using Polly;
using Polly.Retry;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Protocol;

/// <summary>
/// Requests and their replies over a stream whose <c>Read</c> throws <see cref="TimeoutException"/>, as a serial port's
/// does.
/// </summary>
internal sealed class Link : IDisposable
{
    /// <summary>Short, so that several tries fit within a device's heartbeat time-out.</summary>
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(50);

    private static readonly ResiliencePipeline Retry = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                MaxRetryAttempts = 11,
                Delay = TimeSpan.Zero,
                ShouldHandle = new PredicateBuilder().Handle<TimeoutException>(),
            }
        )
        .Build();

    /// <summary>Bounds the wait on a line that babbles, even if the clock stands still.</summary>
    private const int MaxStrayBytes = 64 * Frame.MaxEncoded;

    private readonly Stream stream;
    private readonly BenchClock clock;
    private readonly ByteTrace trace;
    private readonly FrameReader frames = new();
    private readonly byte[] received = new byte[2048];
    private int next,
        count;
    private ushort sequence;

    public Link(Stream stream, BenchClock clock)
    {
        this.stream = stream;
        this.clock = clock;
        trace = new(SerialLine.NameOf(stream));
        stream.ReadTimeout = (int)ReplyTimeout.TotalMilliseconds;
    }

    /// <summary>What the log calls it.</summary>
    public string Name => trace.Link;

    /// <summary>For commands that do the same however often they arrive.</summary>
    public T Ask<T>(Command command, byte[] body, Func<BinaryReader, T> read)
    {
        if (command == Command.Fire)
        {
            throw new ArgumentException("A fire is never retried blindly.", nameof(command));
        }

        try
        {
            // Every try has the same sequence number, so that a late reply to any of them will do.
            var request = new Frame((byte)command, ++sequence, body);
            return Retry.Execute(() => Exchange(request, read));
        }
        catch (TimeoutException silence)
        {
            throw DeviceException.LinkLost($"the stimulator does not answer ({command})", silence);
        }
    }

    /// <exception cref="TimeoutException">No reply came. The command may or may not have been carried out.</exception>
    public T AskOnce<T>(Command command, byte[] body, Func<BinaryReader, T> read) =>
        Exchange(new Frame((byte)command, ++sequence, body), read);

    public void Dispose() => stream.Dispose();

    private T Exchange<T>(Frame request, Func<BinaryReader, T> read)
    {
        var command = (Command)request.Type;
        try
        {
            byte[] encoded = request.Encode();
            trace.Sent(encoded);
            stream.Write(encoded);
            var reply = AwaitReply(request);
            if (reply.Version != Frame.CurrentVersion)
            {
                throw new DeviceException(
                    Invariant($"the stimulator speaks wire protocol {reply.Version}, and this program {Frame.CurrentVersion}")
                );
            }

            using var reader = Body.Read(reply.Body);
            var result = (Result)reader.ReadByte();
            return result == Result.Ok
                ? read(reader)
                : throw new DeviceException($"the stimulator refused {command}: {Explain(result)}");
        }
        catch (TimeoutException)
        {
            DeviceLog.Current.NoReply(Name, command);
            throw;
        }
        catch (EndOfStreamException cut)
        {
            throw new DeviceException($"the stimulator's reply to {command} is too short", cut);
        }
        catch (Exception lost) when (lost is (IOException and not DeviceException) or ObjectDisposedException)
        {
            throw DeviceException.LinkLost($"the link to the stimulator is lost: {lost.Message}", lost);
        }
    }

    private static string Explain(Result result) =>
        result switch
        {
            Result.WrongState => "it is playing, holds a fault, or is no longer armed",
            Result.OutOfRange => "the program is not one that it can play",
            Result.Unbalanced => "a pulse is not charge-balanced",
            Result.OverCeiling => "the program is over one of its own ceilings",
            Result.SelfTestFailed => "its ADC does not read zero with the outputs off; check the front end's wiring and supply",
            _ => result.ToString(),
        };

    /// <summary>Late replies to earlier requests carry their own sequence numbers, and are passed over.</summary>
    private Frame AwaitReply(Frame request)
    {
        var deadline = clock.Now + ReplyTimeout;
        for (int seen = 0; seen < MaxStrayBytes; seen++)
        {
            if (next == count)
            {
                if (clock.Now > deadline)
                {
                    break;
                }

                (next, count) = (0, stream.Read(received));
                trace.Received(received.AsSpan(0, count));
                if (count == 0)
                {
                    throw new IOException("the other end closed");
                }
            }

            if (
                frames.Push(received[next++]) is { } frame
                && frame.Sequence == request.Sequence
                && frame.Type == (request.Type | Frame.ReplyBit)
            )
            {
                return frame;
            }
        }

        throw new TimeoutException();
    }
}
