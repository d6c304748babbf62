from n2oflow._cli import app

if __name__ == "__main__":
    app(prog_name="n2oflow")
