using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.Custom;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Serial;

/// <summary>Opens each kind of serial stimulator with its own line settings, and leaves it with its outputs off.</summary>
/// <remarks>Each throws <see cref="DeviceException"/> if three tries fail, as they may while a device boots.</remarks>
public static class SerialDevices
{
    /// <summary>Connects to a board that runs RetinaHil's own firmware, or speaks its wire protocol.</summary>
    /// <param name="waitForTrigger">If true, each program, once fired, waits until the board's trigger input rises.</param>
    public static Stimulator OpenRetinaHil(string port, BenchClock clock, bool waitForTrigger = false) =>
        Open(port, 1_000_000, dtr: true, clock, line => WireStimulator.Connect(line, clock, waitForTrigger));

    /// <summary>Connects to an Open Ephys Stimjim, and leaves its outputs grounded.</summary>
    public static Stimulator OpenStimjim(string port, BenchClock clock) =>
        Open(port, 115_200, dtr: true, clock, line => StimjimStimulator.Connect(line, clock));

    /// <summary>Connects to a Sanworks Pulse Pal that drives the given isolator. Its stored settings are replaced.</summary>
    /// <remarks>DTR stays off, as in Bonsai's client.</remarks>
    public static Stimulator OpenPulsePal(string port, Isolator isolator, BenchClock clock) =>
        Open(port, 12_000_000, dtr: false, clock, line => PulsePalStimulator.Connect(line, isolator, clock));

    /// <summary>Connects to a stimulator that takes lines of text, as its user describes them.</summary>
    public static Stimulator OpenCustom(string port, CustomDevice device, BenchClock clock) =>
        Open(port, device.Baud, device.Dtr, clock, line => CustomStimulator.Connect(line, device, clock));

    /// <summary>
    /// Opens a port for any driver, yours too. The port is locked against other runs, and its bytes can be traced.
    /// </summary>
    /// <param name="port">Its path or name.</param>
    /// <param name="baud">The line's rate, with 8 data bits, no parity and one stop bit.</param>
    /// <param name="dtr">Whether to raise DTR.</param>
    /// <param name="clock">Times the pauses between tries.</param>
    /// <param name="connect">
    /// Makes the driver, which then owns the stream. It is tried up to three times, so it must start nothing.
    /// </param>
    public static Stimulator Open(string port, int baud, bool dtr, BenchClock clock, Func<Stream, Stimulator> connect) =>
        Retries.Idempotent(clock, () =>
        {
            var line = new SerialLine(port, baud, dtr);
            try
            {
                var stimulator = connect(line);
                var sheet = stimulator.Capabilities;
                DeviceLog.Current.ConnectedStimulator(
                    sheet.Identity,
                    sheet.Channels,
                    sheet.CurrentStepUa,
                    sheet.TickUs,
                    sheet.ComplianceV
                );
                return stimulator;
            }
            catch
            {
                line.Dispose();
                throw;
            }
        });
}
