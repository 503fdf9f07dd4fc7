using System.Threading.Channels;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// Hands events to listeners and waits for none of them. One that falls behind first misses what is fleeting, and is then
/// cut off, so a stalled one costs a bounded memory and no time.
/// </summary>
internal sealed class Feed
{
    public const int MostFleeting = 32,
        MostBehind = 1024,
        MostSteps = 100,
        MostTrials = 4096;

    private readonly Lock turn = new();
    private readonly List<Listener> listeners = [];
    private readonly Dictionary<string, LiveEvent> latest = [];
    private readonly OrderedDictionary<string, LiveEvent> steps = [];
    private readonly Queue<LiveEvent> trials = new();

    public int Listeners
    {
        get
        {
            lock (turn)
            {
                return listeners.Count;
            }
        }
    }

    public void Publish(LiveEvent happened)
    {
        lock (turn)
        {
            Remember(happened);
            listeners.RemoveAll(listener => !listener.Offer(happened));
        }
    }

    /// <summary>Its <see cref="Listener.Past"/> and what follows have no gap and no overlap.</summary>
    public Listener Listen()
    {
        lock (turn)
        {
            IEnumerable<LiveEvent> Latest(params string[] names) => names.Select(latest.GetValueOrDefault).OfType<LiveEvent>();
            ImmutableArray<LiveEvent> past =
            [
                .. Latest(LiveEvent.Cue, LiveEvent.Benches, LiveEvent.Run),
                .. steps.Values,
                .. Latest(LiveEvent.Light, LiveEvent.Capture),
                .. trials,
            ];
            listeners.Add(new Listener(this, past));
            return listeners[^1];
        }
    }

    private void Remember(LiveEvent happened)
    {
        switch (happened.Name)
        {
            case LiveEvent.Step:
                steps.Remove(happened.Subject);
                steps.Add(happened.Subject, happened);
                if (steps.Count > MostSteps)
                {
                    steps.RemoveAt(0);
                }

                return;
            case LiveEvent.Trial:
                trials.Enqueue(happened);
                if (trials.Count > MostTrials)
                {
                    trials.Dequeue();
                }

                return;
            case LiveEvent.Run:
                trials.Clear();
                steps.Clear();
                latest.Remove(LiveEvent.Light);
                latest.Remove(LiveEvent.Capture);
                break;
        }

        latest[happened.Name] = happened;
    }

    internal sealed class Listener(Feed feed, ImmutableArray<LiveEvent> past) : IDisposable
    {
        private readonly Channel<LiveEvent> waiting = Channel.CreateBounded<LiveEvent>(MostBehind);
        private readonly CancellationTokenSource cutOff = new();

        /// <summary>What is needed to draw the present or last run.</summary>
        public ImmutableArray<LiveEvent> Past => past;

        public ChannelReader<LiveEvent> Events => waiting.Reader;

        public CancellationToken CutOff => cutOff.Token;

        /// <summary>False if it is cut off.</summary>
        public bool Offer(LiveEvent happened)
        {
            if ((happened.IsFleeting && waiting.Reader.Count >= MostFleeting) || waiting.Writer.TryWrite(happened))
            {
                return true;
            }

            // Its callbacks then run on the pool, and not on the thread that plays.
            _ = cutOff.CancelAsync();
            return false;
        }

        public void Dispose()
        {
            lock (feed.turn)
            {
                feed.listeners.Remove(this);
            }

            cutOff.Dispose();
        }
    }
}
