using Crema.Cli;

if (args is ["run", ..])
    WarmUp.Start();
using var interruption = new Interruption();
// Windows would write a log in the console's code page, which its reader cannot know and which lacks most letters.
var messages = OperatingSystem.IsWindows() && Console.IsErrorRedirected
    ? TextWriter.Synchronized(new StreamWriter(Console.OpenStandardError()) { AutoFlush = true })
    : Console.Error;
var terminal = new Terminal(Console.Out, messages, isInteractive: !Console.IsErrorRedirected);
return CremaCommand.Run(args, terminal, interruption.Token);
