"""What `pymoo_bridge` needs pymoo for. Imported only when one of pymoo's algorithms runs."""
