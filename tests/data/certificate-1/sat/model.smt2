(
  (define-fun a () Int 0)
  (define-fun b () Int 2)
  (define-fun c () Int 8)
)
