using System.Text;
using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return CommandLine.Run(args, Terminal.OfConsole());

/// <summary>Declared here, since ASP.NET Core would otherwise generate it as a public type.</summary>
internal static partial class Program;
