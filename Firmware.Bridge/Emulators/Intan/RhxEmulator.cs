using System.Globalization;
using System.Text;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>One of RHX's ports. It takes one client, and then has to be opened again.</summary>
internal sealed class RhxPort
{
    public string Status { get; set; } = "Disconnected";

    public List<byte> Unsent { get; } = [];

    public void Listen() => Status = Status == "Connected" ? Status : "Pending";

    public void Send(byte[] bytes) => Unsent.AddRange(Status == "Connected" ? bytes : []);

    public void HangUp()
    {
        Status = "Disconnected";
        Unsent.Clear();
    }
}

/// <summary>
/// RHX 3.4.0 as its TCP clients see it, with an RHS controller behind it. It has the parameters that stimulation needs.
/// </summary>
internal sealed class RhxEmulator
{
    private const string Stopped = "Board must be running in order to stop";

    /// <summary>How long RHX stays busy with a run after its run mode reads "Stop".</summary>
    private static readonly TimeSpan WindDown = TimeSpan.FromMilliseconds(20);

    private readonly BenchClock clock;

    /// <summary>What followed <c>set runmode run</c> in its batch.</summary>
    private string[] heldBack = [];
    private TimeSpan? idleAt;

    /// <param name="loads">By channel. The others are open.</param>
    public RhxEmulator(
        int sampleRateHz,
        double stepUa,
        IReadOnlyDictionary<string, RandlesLoad> loads,
        BenchClock clock,
        int seed
    )
    {
        this.clock = clock;
        Channels =
        [
            .. from port in "ABCD"
            where port <= 'B' || loads.Keys.Any(name => name[0] == port)
            from number in Enumerable.Range(0, 32)
            let name = Invariant($"{port}-{number:D3}")
            select new RhsChannel(name, loads.GetValueOrDefault(name), sampleRateHz),
        ];
        Controller = new(Channels, sampleRateHz, clock, seed);
        Settings = new RhxParameters()
            .Choice("Type", "ControllerStimRecord")
            .Choice("Version", "3.4.0")
            .Choice("Synthetic", "False")
            .Choice("Playback", "False")
            .Choice("HeadstagePresent", "True")
            .Choice("UploadInProgress", "False")
            .Choice("RunMode", "Stop")
            .Choice("SampleRateHertz", Invariant($"{sampleRateHz}"))
            .Range("StimStepSizeMicroAmps", 0.01, 10, stepUa)
            .Range("TCPNumberDataBlocksPerWrite", 1, 100, 10);
        CommandPort.Listen();
    }

    public RhxParameters Settings { get; }

    public RhsChannel[] Channels { get; }

    public RhsController Controller { get; }

    public RhxPort CommandPort { get; } = new();

    public RhxPort WaveformPort { get; } = new();

    public RhxPort SpikePort { get; } = new();

    /// <summary>The first thing that a client did which RHX accepts, and which would harm a real controller's state.</summary>
    public string? Abuse { get; private set; }

    private double StepUa => double.Parse(Settings["StimStepSizeMicroAmps"], CultureInfo.InvariantCulture);

    public void CatchUp()
    {
        Controller.CatchUp((samples, spikes) =>
        {
            WaveformPort.Send(samples);
            SpikePort.Send(spikes);
        });
        if (clock.Now >= idleAt)
        {
            (string[] commands, heldBack, idleAt) = (heldBack, [], null);
            Obey(commands);
        }
    }

    /// <summary>Takes one read from the command port. It is parsed as whole commands, wherever it was cut.</summary>
    public void Receive(string text)
    {
        CatchUp();
        Obey([.. text.Split(';').Where(command => command.Trim().Length > 0)]);
    }

    private void Obey(string[] commands)
    {
        foreach (var (i, command) in commands.Index())
        {
            bool wasRunning = Controller.IsRunning;
            string[] words = command
                .ToLowerInvariant()
                .Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            string reply = words switch
            {
                ["get", var name] => Get(name),
                ["get", ..] => Invariant($"Error - Command {i + 1}: Get commands require a parameter"),
                ["set", var name, var value] => Set(name, value),
                ["execute", var action] => Execute(action, null),
                ["execute", var action, var argument] => Execute(action, argument),
                _ => Invariant($"Error - Command {i + 1}: Unrecognized command"),
            };
            CommandPort.Send(Encoding.ASCII.GetBytes(reply));
            if (Controller.IsRunning && !wasRunning)
            {
                heldBack = commands[(i + 1)..];
                return;
            }
        }
    }

    private RhsChannel? Find(string name) =>
        Array.Find(Channels, channel => channel.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private string Get(string name) =>
        name.Split('.') switch
        {
            ["currenttimestamp"] => Invariant($"Return: {(Controller.IsRunning ? Controller.Samples : -1)}"),
            ["tcpwaveformdataoutputconnectionstatus"] => $"Return: TCPWaveformDataOutputConnectionStatus {WaveformPort.Status}",
            ["tcpspikedataoutputconnectionstatus"] => $"Return: TCPSpikeDataOutputConnectionStatus {SpikePort.Status}",
            [[var port], "numberamplifierchannels"] => Invariant(
                $"Return: NumberAmplifierChannels {Channels.Count(channel => channel.Name[0] == char.ToUpperInvariant(port))}"
            ),
            [var channel, var setting] => Find(channel)?.Settings.Get(setting) ?? RhxParameters.Unknown,
            _ => Settings.Get(name),
        };

    private string Set(string name, string value)
    {
        bool is35 = Settings["Version"].StartsWith("3.5", StringComparison.Ordinal);
        return name.Split('.') switch
        {
            ["runmode"] => value == "run" ? Start() : Stop(),
            ["sampleratehertz"] => "SampleRateHertz cannot be changed once software has started.",
            ["tcpwaveformdatasocket", "status"] when is35 => Done(WaveformPort.Listen),
            ["tcpspikedatasocket", "status"] when is35 => Done(SpikePort.Listen),
            [var channel, var setting] => Find(channel)?.Settings.Set(setting, value) ?? RhxParameters.Unknown,
            _ => Settings.Set(name, value),
        };
    }

    private string Execute(string action, string? argument) =>
        (action, argument) switch
        {
            ("uploadstimparameters", null) when Controller.IsRunning =>
                "UploadStimParameters cannot be executed while the board is running",
            ("measureimpedance", null) when Controller.IsRunning =>
                "MeasureImpedance cannot be executed while the board is running",
            ("uploadstimparameters", null) => Done(() => Array.ForEach(Channels, Upload)),
            ("uploadstimparameters", _) => Done(() => Upload(Find(argument))),
            ("manualstimtriggerpulse", "f1") => Done(Controller.Trigger),
            ("manualstimtriggerpulse", not null) => "",
            ("clearalldataoutputs", null) => Done(ClearOutputs),
            ("connecttcpwaveformdataoutput", null) => Done(WaveformPort.Listen),
            ("connecttcpspikedataoutput", null) => Done(SpikePort.Listen),
            _ => "Unrecognized action",
        };

    private static string Done(Action action)
    {
        action();
        return "";
    }

    private string Start()
    {
        if (Controller.IsRunning)
        {
            return "Board must be stopped in order to start running";
        }

        Abuse ??= idleAt is null ? null : "a run began before the last had ended";
        Controller.Start(StepUa);
        Settings["RunMode"] = "Run";
        return "";
    }

    private string Stop()
    {
        if (!Controller.IsRunning)
        {
            return Stopped;
        }

        Controller.Stop();
        (Settings["RunMode"], idleAt) = ("Stop", clock.Now + WindDown);
        return "";
    }

    /// <summary>In demo and playback mode nothing is uploaded.</summary>
    private void Upload(RhsChannel? channel)
    {
        Abuse ??= Controller.IsRunning || idleAt is not null ? "an upload during a run" : null;
        if (Settings["Synthetic"] == "False" && Settings["Playback"] == "False")
        {
            channel?.Upload(StepUa);
        }
    }

    private void ClearOutputs()
    {
        foreach (var channel in Channels)
        {
            Array.ForEach(["", "DC", "Stim", "Spike"], output => channel.Settings["TCPDataOutputEnabled" + output] = "False");
        }
    }
}
