using System.Threading.Channels;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// Delivers events to listeners without waiting for them. A slow listener first loses the droppable events, and is then
/// disconnected. So it cannot delay the bench or use unbounded memory.
/// </summary>
internal sealed class Feed
{
    public const int MostDroppable = 32,
        MostBehind = 1024,
        MostSteps = 100,
        MostTrials = 4096;

    private readonly Lock sync = new();
    private readonly List<Listener> listeners = [];
    private readonly Dictionary<string, LiveEvent> latest = [];
    private readonly OrderedDictionary<string, LiveEvent> steps = [];
    private readonly Queue<LiveEvent> trials = new();

    public int Listeners
    {
        get
        {
            lock (sync)
            {
                return listeners.Count;
            }
        }
    }

    public void Publish(LiveEvent liveEvent)
    {
        lock (sync)
        {
            Remember(liveEvent);
            listeners.RemoveAll(listener => !listener.Offer(liveEvent));
        }
    }

    /// <summary>
    /// Adds a listener. No event is lost or repeated between its <see cref="Listener.Past"/> and the events that follow.
    /// </summary>
    public Listener Listen()
    {
        lock (sync)
        {
            IEnumerable<LiveEvent> Latest(params string[] names) => names.Select(latest.GetValueOrDefault).OfType<LiveEvent>();
            ImmutableArray<LiveEvent> past =
            [
                .. Latest(LiveEvent.Cue, LiveEvent.Benches, LiveEvent.Run),
                .. steps.Values,
                .. Latest(LiveEvent.Light, LiveEvent.Percept, LiveEvent.Capture),
                .. trials,
            ];
            listeners.Add(new Listener(this, past));
            return listeners[^1];
        }
    }

    private void Remember(LiveEvent liveEvent)
    {
        switch (liveEvent.Name)
        {
            case LiveEvent.Step:
                steps.Remove(liveEvent.Subject);
                steps.Add(liveEvent.Subject, liveEvent);
                if (steps.Count > MostSteps)
                {
                    steps.RemoveAt(0);
                }

                return;
            case LiveEvent.Trial:
                trials.Enqueue(liveEvent);
                if (trials.Count > MostTrials)
                {
                    trials.Dequeue();
                }

                return;
            case LiveEvent.Run:
                trials.Clear();
                steps.Clear();
                latest.Remove(LiveEvent.Light);
                latest.Remove(LiveEvent.Percept);
                latest.Remove(LiveEvent.Capture);
                break;
        }

        latest[liveEvent.Name] = liveEvent;
    }

    internal sealed class Listener(Feed feed, ImmutableArray<LiveEvent> past) : IDisposable
    {
        private readonly Channel<LiveEvent> waiting = Channel.CreateBounded<LiveEvent>(MostBehind);
        private readonly CancellationTokenSource cutOff = new();

        /// <summary>What is needed to draw the present or last run.</summary>
        public ImmutableArray<LiveEvent> Past => past;

        public ChannelReader<LiveEvent> Events => waiting.Reader;

        public CancellationToken CutOff => cutOff.Token;

        /// <summary>False if the listener is too far behind, and has been disconnected.</summary>
        public bool Offer(LiveEvent liveEvent)
        {
            if ((liveEvent.IsDroppable && waiting.Reader.Count >= MostDroppable) || waiting.Writer.TryWrite(liveEvent))
            {
                return true;
            }

            // CancelAsync runs the callbacks on the thread pool, and not on the thread that plays.
            _ = cutOff.CancelAsync();
            return false;
        }

        public void Dispose()
        {
            lock (feed.sync)
            {
                feed.listeners.Remove(this);
            }

            cutOff.Dispose();
        }
    }
}
