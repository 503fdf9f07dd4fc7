using System.Text.Json;
using System.Text.Json.Serialization;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Controller;

/// <summary>What <see cref="OwnStimulator"/> and <see cref="OwnLight"/> have in common.</summary>
public abstract class OwnDevice
{
    private static readonly JsonSerializerOptions AnyNumber = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private protected OwnDevice() { }

    /// <summary>
    /// True for a simulation or an emulator, which keeps no trips or totals between runs. The connected driver's
    /// <c>IsSimulated</c> must say the same.
    /// </summary>
    public bool IsSimulated { get; init; }

    /// <summary>
    /// True for an emulator that keeps its own time. Any other simulation gets a virtual clock, and runs faster.
    /// </summary>
    public bool NeedsRealTime { get; init; }

    /// <summary>The name under which its trips and totals are kept. Null for a simulation.</summary>
    internal string? Place => IsSimulated ? null : Identity;

    private protected abstract string Identity { get; }

    internal BenchClock NewClock() => IsSimulated && !NeedsRealTime ? new VirtualClock() : new WallClock();

    /// <summary>
    /// Connects, and makes sure that it is the device that was declared. The check, the pre-flight and the stored trips all go by
    /// the declaration.
    /// </summary>
    /// <exception cref="DeviceException">It cannot be connected, or is another device.</exception>
    private protected TDevice Connect<TDevice, TSheet>(
        Func<TDevice> connect,
        TSheet dataSheet,
        Func<TDevice, (TSheet Sheet, bool IsSimulated)> describe
    )
        where TDevice : IDisposable
    {
        TDevice device;
        try
        {
            device = connect() ?? throw new InvalidOperationException("the function that connects it returned null");
        }
        catch (Exception failure) when (failure is not DeviceException)
        {
            throw new DeviceException($"{Identity} cannot be connected: {failure.Message}", failure);
        }

        var (sheet, isSimulated) = describe(device);
        string? difference = isSimulated == IsSimulated ? FirstDifference(dataSheet, sheet) : nameof(IsSimulated);
        if (difference is null)
        {
            return device;
        }

        device.Dispose();
        throw new DeviceException($"the connected driver of {Identity} has another {difference} than the bench was given");
    }

    private static string? FirstDifference<TSheet>(TSheet declared, TSheet connected)
    {
        static string Text(object? value) => JsonSerializer.Serialize(value, AnyNumber);
        return typeof(TSheet)
            .GetProperties()
            .FirstOrDefault(property => Text(property.GetValue(declared)) != Text(property.GetValue(connected)))
            ?.Name;
    }
}
