using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;

namespace RetinaHil.Controller.Cli;

/// <summary>
/// The flags that choose a command's devices: a bench file, a serial device that replaces its stimulator, or both.
/// </summary>
internal sealed class BenchFlags(GlobalFlags flags)
{
    private const string ForStimulator =
        "this flag is for a stimulator; a light source's port is under 'light' in the bench file";

    private readonly Flag device = new("device", StimulatorKind.FlagNames, "Use this serial device as the bench's stimulator");
    private readonly Flag port = new("port", "PATH", "The device's serial port. Alone, it replaces the bench file's port");
    private readonly Flag scope = new("scope", "ADDRESS", "Replaces the address of the bench file's oscilloscope");

    private readonly Option<bool> yes = new("--yes")
    {
        Description = "With --device and no bench file, take the array for an Argus I without asking",
        Arity = ArgumentArity.Zero,
    };

    public void AddTo(Command command) => Array.ForEach([flags.Bench, device, port, scope], command.Add);

    /// <summary>Adds the flags and <c>--yes</c>, for a command that stimulates and so calls <see cref="ConfirmArray"/>.</summary>
    public void AddWithConfirmationTo(Command command)
    {
        AddTo(command);
        command.Add(yes);
    }

    /// <summary>
    /// Warns if a real device would be checked against an assumed array. At an interactive terminal, it also asks the operator to
    /// confirm.
    /// </summary>
    public void ConfirmArray(ParseResult parsed, Bench bench, Terminal terminal)
    {
        if (!bench.ArrayIsAssumed || bench.IsSimulated)
        {
            return;
        }

        terminal.Note($"warning: {Wording.AssumedArray(bench.Array.Name)} Describe yours in a bench file, and give --bench.");
        if (terminal.Operator is not { } person || parsed.GetValue(yes))
        {
            return;
        }

        terminal.Error.Write($"Is an {bench.Array.Name} array of platinum, or a test load, connected? Type yes to stimulate: ");
        if (person.ReadLine()?.Trim().ToLowerInvariant() is not ("y" or "yes"))
        {
            throw new Location("--bench").Error("the array was not confirmed, so nothing was fired");
        }
    }

    public bool NamesDevice(ParseResult parsed) =>
        new[] { flags.Bench, device, port, scope }.Any(flag => flag.In(parsed) is not null);

    /// <summary>Refuses the device flags. They would have no effect on a protocol that opens no stimulator.</summary>
    public void RefuseDevice(ParseResult parsed)
    {
        if ((device.In(parsed) ?? port.In(parsed) ?? scope.In(parsed)) is { } given)
        {
            throw given.Error($"the protocol has no current, and {ForStimulator}");
        }
    }

    public Bench Read(ParseResult parsed) => Apply(parsed, flags.ReadBench(parsed));

    public Bench Apply(ParseResult parsed, Bench bench)
    {
        if (scope.In(parsed) is { } address)
        {
            var setup = bench.Scope ?? throw address.Error("this needs a bench file with a 'scope', to say where its probes are");
            bench = bench with { Scope = setup with { Address = ScopeReader.ReadAddress(address) } };
        }

        var (name, path) = (device.In(parsed), port.In(parsed));
        if (name is null && path is null)
        {
            return bench with { Scope = bench.Scope?.Beside(bench.Stimulator) };
        }

        var fileKeys =
            ((Mapping)YamlLoader.Load(bench.File))["stimulator"] as Mapping
            ?? throw (name ?? path)!.Error($"the bench file has no 'stimulator', and {ForStimulator}");

        // The bench file's other keys for its stimulator stay, unless the flag names a different device.
        bool isSameDevice = name is null
            ? bench.Stimulator is SerialSetup
            : fileKeys.Required("device").Is(StimulatorKind.ReadFlag(name).Name);
        if (isSameDevice)
        {
            return WithStimulator(bench, path is null ? fileKeys : fileKeys.With(new Entry("port", path.At, path)));
        }

        if (name is null)
        {
            throw path!.Error("this needs --device: bytes meant for one device can start another");
        }

        if (path is null)
        {
            throw name.Error("this needs --port");
        }

        var keys = new Mapping(name.At, [new Entry("device", name.At, name), new Entry("port", path.At, path)]);
        return WithStimulator(bench, keys) with { Name = $"{name.Text()} on {path.Text()}", Calibration = null };
    }

    private static Bench WithStimulator(Bench bench, Mapping keys)
    {
        var stimulator = StimulatorKind.ReadSetup(new(keys, bench.Array));
        return bench with
        {
            Stimulator = stimulator,

            // A detector that was part of the replaced stimulator goes with it.
            Spikes = bench.Spikes is { Lines: null } ? null : bench.Spikes,
            ArrayIsAssumed = bench.FullPath is null,
            Scope = bench.Scope?.Beside(stimulator),
            Preflight = BenchReader.ReadPreflight(keys["preflight"], stimulator, bench.Scope),
        };
    }
}
