using RetinaHil.Firmware.Bridge.Drivers.Scopes;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>The connections to one RHX, and its runs. The controller plays and streams only during a run.</summary>
internal sealed class RhxSession : IDisposable
{
    private static readonly TimeSpan RunTimeout = TimeSpan.FromSeconds(10);

    /// <summary>RHX does not say when it has finished with a run that someone else began.</summary>
    private static readonly TimeSpan OthersRunEnds = TimeSpan.FromSeconds(1);

    private readonly IntanOptions options;
    private readonly Func<int, IScopeLine> dial;
    private readonly BenchClock clock;
    private RhxSocket? waveform,
        spikeStream;
    private (int Channels, Action<int, long, RhxSample> Take) stream;

    public RhxSession(IntanOptions options, Func<int, IScopeLine> dial, BenchClock clock)
    {
        (this.options, this.dial, this.clock) = (options, dial, clock);
        Commands = new(
            Dial(
                options.CommandPort,
                "command",
                "in RHX, press Connect under Network, Remote TCP Control; it needs that for each run"
            ),
            clock
        );
        Settings = new(Commands, options);
        Spikes = options.SpikeChannel is null ? null : new(options);
    }

    public RhxCommands Commands { get; }

    public RhxSettings Settings { get; }

    public RhxSpikes? Spikes { get; }

    /// <summary>How many samples of the present run have come.</summary>
    public long Samples { get; private set; }

    /// <summary>When the latest of them came.</summary>
    public TimeSpan LastHeard { get; private set; }

    /// <summary>Asks who is there, and changes nothing.</summary>
    /// <returns>"demo" or "playback" if RHX has no controller; null if it has one.</returns>
    public string? Identify()
    {
        string type = Commands.Get("type");
        if (type != "ControllerStimRecord")
        {
            throw new DeviceException($"this RHX drives a {type}, which is no RHS Stim/Recording Controller");
        }

        if (Commands.Version.Split('.') is not ["3", "4" or "5", _])
        {
            throw new DeviceException($"this is RHX {Commands.Version}, and the driver is for 3.4 and 3.5");
        }

        if (Commands.Get("runmode") is "Record" or "Trigger")
        {
            throw new DeviceException("RHX is recording, and the driver must stop it for each stimulus; end the recording first");
        }

        if (Commands.Get("playback") != "False")
        {
            return "playback";
        }

        return Commands.Get("synthetic") != "False" ? "demo" : null;
    }

    /// <summary>RHX lets the step be changed, and would then give another current than it reports.</summary>
    public void EnsureAsDescribed()
    {
        string[] read = Commands.Ask("get sampleratehertz", "get stimstepsizemicroamps", "get runmode");
        if (!RhxSettings.IsNear(read[0], options.SampleRateHz) || !RhxSettings.IsNear(read[1], options.StepUa))
        {
            throw new DeviceException(
                $"RHX runs at {read[0]} Hz with steps of {read[1]} µA, and the bench says "
                    + Invariant($"{options.SampleRateHz} Hz and {options.StepUa} µA")
            );
        }

        if (read[2] != "Stop")
        {
            throw new DeviceException("RHX was started from its own window; leave it stopped while it is driven from here");
        }
    }

    public void OpenStreams()
    {
        waveform = OpenStream("waveform", options.WaveformPort);
        spikeStream = Spikes is null ? null : OpenStream("spike", options.SpikePort);
    }

    /// <summary>Starts a run that streams these channels, and waits for this many samples.</summary>
    /// <param name="channels">In the order of their names.</param>
    /// <param name="take">Gets each sample, with its channel's place among them and its number.</param>
    public void Run(string[] channels, long samples, Action<int, long, RhxSample> take, CancellationToken cancel)
    {
        Commands.Ask("execute clearalldataoutputs", "set tcpnumberdatablocksperwrite 1");
        Array.ForEach(channels, name =>
            Settings.Set(name, ("TCPDataOutputEnabledDC", "True"), ("TCPDataOutputEnabledStim", "True"))
        );
        if (options.SpikeChannel is { } spiking)
        {
            Settings.Set(spiking, ("TCPDataOutputEnabledSpike", "True"));
        }

        waveform!.Discard();
        spikeStream?.Discard();
        Spikes?.BeginRun();
        (stream, Samples) = ((channels.Length, take), 0);
        Commands.StartRun();
        while (Samples < samples)
        {
            long before = Samples;
            bool HasMore()
            {
                Receive();
                return Samples > before;
            }

            // A stop that RHX read together with the start would be held back, so a cancel waits for the first samples.
            Commands.Await(HasMore, RunTimeout, "stream its samples");
            cancel.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Takes in what the run has streamed.</summary>
    public void Receive()
    {
        while (waveform!.Receive())
        {
            Samples = RhxStreams.TakeSamples(waveform.Unread, stream.Channels, Samples, stream.Take);
            LastHeard = clock.Now;
        }

        Spikes?.Take(spikeStream!);
        Commands.Receive();
        if (!Commands.IsRunOpen)
        {
            throw new DeviceException("RHX ended its run by itself, or was stopped from its own window");
        }
    }

    /// <summary>Stops the run, whoever began it, and waits until RHX has finished with it.</summary>
    /// <returns>False if a stream failed meanwhile, so that spikes may be missing.</returns>
    public bool Stop()
    {
        bool isOurs = Commands.IsRunOpen;

        // RHX objects to a stop if it is stopped already.
        if (Commands.Tell("set runmode stop").Length == 0 && !isOurs)
        {
            clock.Wait(OthersRunEnds);
        }

        bool isIntact = true;
        bool HasFinished()
        {
            isIntact &= Drain();
            return !Commands.IsRunOpen;
        }

        Commands.Await(HasFinished, RunTimeout, "stop");
        return Commands.Get("runmode") == "Stop" ? isIntact && Drain() : throw new DeviceException("RHX does not stop");
    }

    public void Dispose()
    {
        waveform?.Dispose();
        spikeStream?.Dispose();
        Commands.Dispose();
    }

    /// <summary>RHX cannot finish a run while it waits to write.</summary>
    private bool Drain()
    {
        try
        {
            waveform?.Discard();
            if (spikeStream is not null)
            {
                Spikes!.Take(spikeStream);
            }

            return true;
        }
        catch (DeviceException)
        {
            // A failed stream must not keep the channels from being silenced. The next run reports it.
            return false;
        }
    }

    private RhxSocket OpenStream(string name, int port)
    {
        bool is35 = Commands.Version.StartsWith("3.5.", StringComparison.Ordinal);
        Commands.Ask(is35 ? $"set tcp{name}datasocket.status pending" : $"execute connecttcp{name}dataoutput");

        // Another thread of RHX opens the port, a moment later.
        return Serial.Retries.Idempotent(
            clock,
            () => Dial(port, name, "check its host and port under Data Output in RHX, and that no other program has it")
        );
    }

    private RhxSocket Dial(int port, string name, string advice)
    {
        try
        {
            return new(dial(port), name);
        }
        catch (DeviceException failure)
        {
            throw DeviceException.LinkLost(
                Invariant($"RHX's {name} port, {options.Host}:{port}, takes no connection: {advice}"),
                failure
            );
        }
    }
}
