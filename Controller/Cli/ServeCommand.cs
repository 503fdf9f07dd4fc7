using System.CommandLine;
using System.Net;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Hosting;

namespace RetinaHil.Controller.Cli;

internal static class ServeCommand
{
    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var serveFlags = new ServeFlags(flags);
        var command = new Command("serve", "Serve the bench over HTTP and MQTT, with a web console, until Ctrl-C");
        serveFlags.AddTo(command);
        command.SetAction(parsed =>
        {
            var options = serveFlags.Read(parsed) with
            {
                Time = terminal.Time,
                Log = terminal.Note,
                StateFolder = terminal.StateFolder,
            };
            using var stop = StopSignals.ForBench(terminal);
            var host = ServiceHost.Start(options).GetAwaiter().GetResult();
            try
            {
                Announce(host, terminal, flags.WantsJson(parsed));
                stop.Token.WaitHandle.WaitOne();
            }
            finally
            {
                host.DisposeAsync().AsTask().GetAwaiter().GetResult();
            }

            return stop.Crash is null ? 0 : ExitCode.Fault;
        });
        return command;
    }

    private static void Announce(ServiceHost host, Terminal terminal, bool json)
    {
        var options = host.Service.Options;
        string name =
            options.Certificate?.GetNameInfo(System.Security.Cryptography.X509Certificates.X509NameType.DnsName, false)
                is { Length: > 0 } named
            && !IPAddress.IsLoopback(options.Address)
            && Uri.CheckHostName(named) != UriHostNameType.Unknown
                ? named
                : options.Address.ToString();
        string secure = options.Certificate is null ? "" : "s";
        string Url(string scheme, int port) => $"{scheme}{secure}://{new UriBuilder(scheme, name).Host}:{port}";
        string url = Url("http", host.Port);
        string Link(Role role) =>
            $"{url}/{(role == Role.Participant ? "participant" : "")}#token={Uri.EscapeDataString(host.Service.Access.Tokens.Of(role))}";
        if (json)
        {
            terminal.Json(
                new
                {
                    url,
                    Links = Enum.GetValues<Role>().ToDictionary(role => Json.Word(role), Link),
                    host.MqttPort,
                    Bench = options.Id,
                }
            );
        }
        else
        {
            var status = host.Service.Queue.Status;
            terminal.Line(
                $"Bench '{status.Bench}'{(status.Simulated ? ", SIMULATED" : "")}{(status.NeedsArm ? ", disarmed" : "")}"
            );
            terminal.Line($"  Operator     {Link(Role.Operator)}");
            terminal.Line($"  Viewer       {Link(Role.Viewer)}");
            terminal.Line($"  Participant  {Link(Role.Participant)}");
            if ((host.MqttPort is { } port ? Url("mqtt", port) : options.Broker?.ToString()) is { } broker)
            {
                terminal.Line($"  MQTT         {broker}, under retinahil/{options.Id}/");
            }

            terminal.Line($"  Runs         {options.Folder}");
            terminal.Line("Ctrl-C stops the bench and ends the service.");
        }

        terminal.Output.Flush();
    }
}
