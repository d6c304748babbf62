from n2oflow.cli._commands import app

if __name__ == "__main__":
    app(prog_name="n2oflow")
